import { bytesForDlc, dlcForBytes, FD_LENGTHS, type Frame, frameProblem } from '../../can/frame.js';
import { MAX_SUBJECT } from '../../model/broadcast-format.js';
import type { Message, Release } from '../../model/scenario.js';
import type { ParsedMessage } from '../schema/schema.js';
import type { Refuse } from '../source.js';

/** `headerBytes` is what the broadcast scheme takes of a message with a class. */
export function resolveMessage(
  parsed: ParsedMessage,
  sender: string,
  index: number,
  headerBytes: number,
  refuse: Refuse,
): Message {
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

export function payloadLength({ data, bytes, dlc = 0, fd = false }: ParsedMessage, refuse: Refuse): number {
  if (data !== undefined && bytes !== undefined && bytes !== data.length) {
    refuse('bytes', `"bytes" says ${bytes}, and "data" has ${data.length}`, 'Remove "bytes", or make them agree.');
  }
  return data?.length ?? bytes ?? bytesForDlc(dlc, fd);
}

function resolvePlain(parsed: ParsedMessage, sender: string, index: number, refuse: Refuse): Message {
  const { name, id, extended = false, remote = false, fd = false, brs = false, data, period } = parsed;
  if (id === undefined) return refuse('id', 'it has no identifier', 'Add one, such as "id: 0x123".');
  const length = payloadLength(parsed, refuse);
  const bytes = remote ? (data?.length ?? 0) : length;
  const check = (frame: Frame, key: string) => {
    const problem = frameProblem(frame);
    if (problem) refuse(problem[0] === 'data' ? key : problem[0], problem[1], problem[2]);
  };
  if (length > 64 || (remote && length > 8)) {
    refuse(data ? 'data' : 'bytes', `${length} bytes fit no such frame`, 'Use at most 8, or 64 with "fd: true".');
  }
  const dlc = parsed.dlc ?? dlcForBytes(length);
  const frame = { id, extended, remote, fd, brs, esi: false, dlc, data: new Uint8Array(bytes) };
  check(frame, data ? 'data' : 'bytes');

  const timings = (['period', 'at', 'releases'] as const).filter((key) => parsed[key] !== undefined);
  if (timings.length > 1)
    refuse(timings[1], `it has both "${timings[0]}" and "${timings[1]}"`, 'Keep one. Use "offset" to delay a period.');
  if (parsed.offset !== undefined && timings.length > 0 && period === undefined) {
    refuse('offset', 'an offset needs a period', 'Remove "offset".');
  }
  const releases: Release[] = (parsed.releases ?? (parsed.at === undefined ? [] : [{ at: parsed.at }]))
    .map((release) => ({ atNs: release.at, data: release.data, dlc: release.dlc }))
    .sort((a, b) => a.atNs - b.atNs);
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
    index,
    name,
    sender,
    id,
    extended,
    remote,
    fd,
    brs,
    dlc,
    bytes: longest,
    payloadBytes: longest,
    data,
    releases,
    periodNs: period,
    offsetNs: parsed.offset ?? 0,
    jitterNs: parsed.jitter ?? 0,
    ownJitterNs: parsed.jitter ?? 0,
    criticalJitter: parsed.criticalJitter ?? false,
    task: parsed.task,
    messageObject: parsed.slot,
    frameTimeNs: parsed.frameTime,
    deadlineNs: parsed.deadline ?? period,
  };
}
