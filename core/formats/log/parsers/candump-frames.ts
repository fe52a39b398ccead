import { FD_LENGTHS, type Frame } from '../../../can/frame.js';
import { BRS, dlcHolding, EXTENDED, FD, loggedFrame, REMOTE, roomFor, Unreadable } from './logged-frame.js';
import { code, DIGITS, isBlank, lowerCase, numberIn } from './text/digits.js';
import { DATA_TOO_SHORT } from './text/grammar.js';
import type { Line } from './text/line.js';

export const NEITHER_FORM = 'It is neither "(1.000000) can0 123#1122" nor "can0 123 [2] 11 22".';
const [HASH, DOT, COLON, UNDERSCORE, R, BRACE, QUOTE, BACKTICK] = [..."#.:_r{'`"].map(code);
/** Room for 64 bytes in binary. */
const digits = new Uint8Array(512);

export const kindForDigits = (idDigits: number) => (idDigits > 3 ? EXTENDED : 0);

/** Puts the digits among these bytes into `digits`. Returns how many, or -1 if there is more than digits and separators. */
function gatherDigits(bytes: Uint8Array, from: number, to: number): number {
  let count = 0;
  for (let at = from; at < to; at++) {
    const byte = bytes[at];
    const digit = DIGITS[byte];
    if (digit < 16) digits[count++] = digit;
    else if (!isBlank(byte) && byte !== DOT && byte !== COLON && byte !== BACKTICK) return -1;
  }
  return count;
}

function packHexDigits(data: Uint8Array): Uint8Array {
  for (let i = 0; i < data.length; i++) data[i] = 16 * digits[2 * i] + digits[2 * i + 1];
  return data;
}

/** From what follows the first "#" of `123#1122`, `123#R2`, `123##1AABB` or `123#1122334455667788_C`. */
export function compactFrame(line: Line, start: number, end: number, id: number, idKind: number): Frame {
  const { bytes } = line;
  let from = start;
  let kind = idKind;
  if (from < end && bytes[from] === HASH) {
    const flags = numberIn(bytes, from + 1, Math.min(end, from + 2), 16);
    if (flags < 0) throw new Unreadable(NEITHER_FORM);
    kind |= flags & 1 ? FD | BRS : FD;
    from += 2;
  }
  const rawDlc = end - from >= 2 && bytes[end - 2] === UNDERSCORE ? DIGITS[bytes[end - 1]] : undefined;
  const to = rawDlc === undefined ? end : end - 2;
  if (from < to && lowerCase(bytes[from]) === R) {
    const dlc = rawDlc ?? (to === from + 1 ? 0 : numberIn(bytes, from + 1, to, 10));
    return loggedFrame(id, kind | REMOTE, dlc, roomFor(REMOTE, dlc));
  }
  const count = gatherDigits(bytes, from, to);
  if (count < 0 || count % 2 !== 0)
    throw new Unreadable(`"${line.textIn(from, Math.min(to, from + 130))}" is not pairs of hex digits.`);
  const dlc = rawDlc ?? dlcHolding(count / 2);
  const data = roomFor(kind, dlc);
  if (2 * data.length !== count)
    throw new Unreadable(`No ${kind & FD ? 'CAN FD' : 'classical'} frame has ${count / 2} bytes.`);
  return loggedFrame(id, kind, dlc, packHexDigits(data));
}

/** From `[2] 11 22`, which starts at `field`. With -8 a raw DLC is in braces, with -i the data is binary. */
export function screenFrame(line: Line, field: number, close: number, id: number, kind: number): Frame {
  const { bytes, end } = line;
  const open = line.from(field);
  const length = numberIn(bytes, open + 1, close, bytes[open] === BRACE ? 16 : 10);
  const dlc = kind & FD ? FD_LENGTHS.indexOf(length) : length;
  if (line.is(field + 1, 'remote')) return loggedFrame(id, kind | REMOTE, dlc, roomFor(REMOTE, dlc));
  // With -S, backticks join the bytes, last first. With -a, the bytes follow as text, in quotes or backticks.
  let to = close + 1;
  let swapped = false;
  for (; to < end && bytes[to] !== QUOTE; to++) {
    if (bytes[to] !== BACKTICK) continue;
    if (isBlank(bytes[to - 1])) break;
    swapped = true;
  }
  const data = roomFor(kind, dlc);
  const count = gatherDigits(bytes, close + 1, to);
  if (count === 2 * data.length && !(line.unended && line.width(field + 1) === 8 && data.length > 4))
    packHexDigits(data);
  else if (count === 8 * data.length && digits.subarray(0, count).every((digit) => digit < 2))
    for (let bit = 0; bit < count; bit++) data[bit >> 3] = 2 * data[bit >> 3] + digits[bit];
  else throw new Unreadable(DATA_TOO_SHORT);
  return loggedFrame(id, kind, dlc, swapped ? data.reverse() : data);
}
