import { dlcForBytes, FD_LENGTHS, type Frame, frameProblem } from '../../can/frame.js';
import { MAX_SUBJECT } from '../../model/broadcast-format.js';
import type { CanMessage } from '../../model/scenario.js';
import type { ParsedMessage } from '../schema/schema.js';
import type { Refuse } from '../source.js';
import { payloadLength, resolveTiming } from './resolve-timing.js';
import { resolveTransported } from './resolve-transport.js';

/** `headerBytes` is what the broadcast scheme takes of a message with a class. */
export function resolveMessage(
  parsed: ParsedMessage,
  sender: string,
  index: number,
  headerBytes: number,
  refuse: Refuse,
): CanMessage {
  const { transport, ...oneFrame } = parsed;
  if (transport !== undefined)
    return resolveTransported(
      oneFrame,
      transport,
      (frame) => resolveMessage(frame, sender, index, headerBytes, refuse),
      refuse,
    );
  if (parsed.class === undefined) return resolvePlain(parsed, sender, index, refuse);
  const { id = 0, fd, data, period, at } = parsed;
  const stray = (['remote', 'dlc', 'releases'] as const).find(
    (key) => parsed[key] !== undefined && parsed[key] !== false,
  );
  if (stray) refuse(stray, `a broadcast has no "${stray}"`, `Remove "${stray}" or "class".`);
  if (parsed.extended === false)
    refuse('extended', 'a broadcast always has a 29-bit identifier', 'Remove "extended" or "class".');
  if (id > MAX_SUBJECT)
    refuse('id', `subject ${id} is out of range`, 'With a class, "id" is a subject number from 0 to 0x3FFF.');
  if ((parsed.deadline ?? period) === undefined)
    refuse('class', 'a broadcast needs a deadline', 'Add "deadline" or "period".');
  if (parsed.class === 'hard' && (period ?? at) === undefined) {
    refuse('class', 'a hard message needs a place in the calendar', 'Add "period" or "at".');
  }
  const payloadBytes = payloadLength(parsed, refuse);
  const room = (fd ? 64 : 8) - headerBytes;
  if (payloadBytes > room) {
    const remedy = fd ? 'Send fewer.' : 'Send fewer, or set "fd: true".';
    refuse(
      data ? 'data' : 'bytes',
      `${payloadBytes} bytes do not fit: the broadcast layer leaves room for ${room}`,
      remedy,
    );
  }
  const bytes = FD_LENGTHS[dlcForBytes(payloadBytes + headerBytes)];
  const framed = resolvePlain({ ...parsed, extended: true, data: undefined, bytes }, sender, index, refuse);
  return { ...framed, class: parsed.class, payloadBytes, data };
}

function resolvePlain(parsed: ParsedMessage, sender: string, index: number, refuse: Refuse): CanMessage {
  const { id, extended = false, remote = false, fd = false, brs = false, data } = parsed;
  if (id === undefined) return refuse('id', 'it has no identifier', 'Add one, such as "id: 0x123".');
  const length = payloadLength(parsed, refuse);
  const bytes = remote ? (data?.length ?? 0) : length;
  const check = (frame: Frame, key: string) => {
    const problem = frameProblem(frame);
    if (problem) refuse(problem[0] === 'data' ? key : problem[0], problem[1], problem[2]);
  };
  if (length > 64 || (remote && length > 8)) {
    refuse(
      data ? 'data' : 'bytes',
      `${length} bytes fit no such frame`,
      'Use at most 8, or 64 with "fd: true". J1939 sends more with "transport: j1939".',
    );
  }
  const dlc = parsed.dlc ?? dlcForBytes(length);
  const frame = { id, extended, remote, fd, brs, esi: false, dlc, data: new Uint8Array(bytes) };
  check(frame, data ? 'data' : 'bytes');

  const timing = resolveTiming(parsed, sender, index, refuse);
  const { releases } = timing;
  let longest = parsed.releases?.every((release) => release.data) && !data && parsed.bytes === undefined ? 0 : bytes;
  for (const release of releases) {
    const payload = release.data ?? frame.data;
    check(
      { ...frame, data: payload, dlc: release.dlc ?? (release.data ? dlcForBytes(payload.length) : dlc) },
      'releases',
    );
    longest = Math.max(longest, payload.length);
  }
  if (longest > bytes && releases.some((release) => release.data === undefined)) {
    refuse('releases', 'some releases have data longer than the message', 'Give every release its data.');
  }
  return {
    ...timing,
    ...{ id, extended, remote, fd, brs, dlc, data },
    bytes: longest,
    payloadBytes: longest,
    messageObject: parsed.slot,
    frameTimeNs: parsed.frameTime,
  };
}
