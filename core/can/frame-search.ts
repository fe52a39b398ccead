import { dlcForBytes, type Frame, MAX_BASE_ID } from './frame.js';
import { encodeFrame } from './frame-encoder.js';
import type { FrameShape } from './frame-time.js';

/** Four ones and four zeros, in every phase. With its stuff bits, such a stream is all runs of five. */
const STUFFING_BYTES = [0x0f, 0x1e, 0x3c, 0x78, 0xf0, 0xe1, 0xc3, 0x87];

const lengthOf = (frame: Frame) => encodeFrame(frame).length;

function longestOf(frames: readonly Frame[]): Frame {
  const lengths = frames.map(lengthOf);
  return frames[lengths.indexOf(Math.max(...lengths))];
}

function patterned(frame: Frame): Frame[] {
  return STUFFING_BYTES.map((byte) => ({ ...frame, data: frame.data.map(() => byte) }));
}

function withEveryByteAt(frame: Frame, at: number): Frame[] {
  if (at < 0 || at >= frame.data.length) return [frame];
  return Array.from({ length: 256 }, (_, byte) => ({ ...frame, data: frame.data.with(at, byte) }));
}

/** The same frame with a payload that draws as many stuff bits as a short search finds. */
export function withLongestPayload(frame: Frame): Frame {
  const last = frame.data.length - 1;
  // The first byte joins the pattern to the header, and the last two steer the CRC.
  return [0, last - 1, last].reduce((best, at) => longestOf(withEveryByteAt(best, at)), longestOf(patterned(frame)));
}

/** One data frame for each of the first 11 identifier bits. */
function candidates({ extended, fd, brs, bytes }: FrameShape, extensions: readonly number[]): Frame[] {
  const rest = { extended, fd, brs, remote: false, esi: false, dlc: dlcForBytes(bytes), data: new Uint8Array(bytes) };
  const ids = Array.from({ length: MAX_BASE_ID + 1 }, (_, base) =>
    extended ? extensions.map((low) => (base << 18) | low) : base,
  );
  return ids.flat().map((id) => ({ ...rest, id }));
}

export function findShortestFrame(shape: FrameShape): Frame {
  const frames = candidates({ ...shape, bytes: 0 }, [0x15555]);
  const lengths = frames.map(lengthOf);
  return frames[lengths.indexOf(Math.min(...lengths))];
}

/** The frames with the most bits before the CRC. The CRC's own stuffing is chance, and would only mislead a search. */
function mostStuffed(frames: readonly Frame[], count: number): Frame[] {
  const measured = frames.map((frame) => ({ frame, bits: encodeFrame(frame).crcFrom }));
  return measured
    .sort((a, b) => b.bits - a.bits)
    .slice(0, count)
    .map(({ frame }) => frame);
}

/** The longest that a search finds, which is not proven to be the longest there is. */
export function findLongestFrame(shape: FrameShape): Frame {
  const last = shape.bytes - 1;
  const all = candidates(shape, [0x3c3c3, 0x38787, 0x30f0f, 0x21e1e]);
  if (shape.bytes === 0) return longestOf(all);
  const headers = mostStuffed(all, 16);
  let best = mostStuffed(
    headers.flatMap(patterned).flatMap((frame) => withEveryByteAt(frame, 0)),
    256,
  );
  // CAN FD's fixed stuff bits leave nothing to gain from the CRC.
  if (shape.fd) return longestOf(best);
  best = mostStuffed(
    best.flatMap((frame) => withEveryByteAt(frame, last - 1)),
    512,
  );
  return longestOf(best.map((frame) => longestOf(withEveryByteAt(frame, last))));
}
