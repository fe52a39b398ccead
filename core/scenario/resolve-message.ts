import { bytesForDlc, dlcForBytes, type Frame, frameProblem } from '../can/frame.js';
import type { Message, Release } from './model.js';
import type { ParsedMessage } from './schema.js';

/** Throws an InputError that points at a key of the thing being resolved. */
export type Refuse = (key: string, problem: string, remedy: string) => never;

export function resolveMessage(parsed: ParsedMessage, sender: string, index: number, refuse: Refuse): Message {
  const { name, id, extended = false, remote = false, fd = false, brs = false, data, period } = parsed;
  if (id === undefined) return refuse('id', 'it has no identifier', 'Add one, such as "id: 0x123".');
  if (data !== undefined && parsed.bytes !== undefined && parsed.bytes !== data.length) {
    refuse(
      'bytes',
      `"bytes" says ${parsed.bytes}, and "data" has ${data.length}`,
      'Remove "bytes", or make them agree.',
    );
  }
  const length = data?.length ?? parsed.bytes ?? bytesForDlc(parsed.dlc ?? 0, fd);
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
    ...{ index, name, sender, id, extended, remote, fd, brs, dlc, bytes: longest, data, releases },
    periodNs: period,
    offsetNs: parsed.offset ?? 0,
    jitterNs: parsed.jitter ?? 0,
    deadlineNs: parsed.deadline ?? period,
  };
}
