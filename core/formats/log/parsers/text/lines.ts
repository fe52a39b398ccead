import { LIMITS } from '../../../../limits.js';
import { firstBytes, type InputFile } from '../../../input-file.js';
import { utf16Order } from '../../../text.js';
import { code, isBlank, lowerCase } from './digits.js';
import { Line } from './line.js';

const [NUL, LF, CR, DOS_END, ESCAPE] = [0, 0x0a, 0x0d, 0x1a, 0x1b];
const [A, Z] = [code('a'), code('z')];

function* asUtf8(file: InputFile): Generator<Uint8Array> {
  const head = firstBytes(file, 256);
  // Zeros that pad a short file are no sign of UTF-16.
  const padding = head.findIndex((byte, i) => byte === NUL && head[i + 1] === NUL && head[i + 2] === NUL);
  const order = utf16Order(padding < 0 ? head : head.subarray(0, padding));
  if (order === undefined) return yield* file.pieces();
  const [decoder, encoder] = [new TextDecoder(order), new TextEncoder()];
  for (const piece of file.pieces()) yield encoder.encode(decoder.decode(piece, { stream: true }));
}

/** Where the next control character that matters is, or else the end. */
function nextStop(piece: Uint8Array, words: DataView, from: number): number {
  const { length } = piece;
  let at = from;
  for (; at < length; at++) {
    // Four bytes at a time: one that is below 0x20 borrows, and so gets a top bit that it did not have.
    for (; at + 4 < length; at += 4) {
      const word = words.getInt32(at, true);
      if (((word - 0x20202020) & ~word & 0x80808080) !== 0) break;
    }
    const byte = piece[at];
    if (byte <= ESCAPE && (byte === LF || byte === CR || byte === NUL || byte >= DOS_END)) break;
  }
  return at;
}

/** Takes a terminal's colour codes out, in place, and returns the new length. */
function withoutColours(bytes: Uint8Array, length: number): number {
  let kept = 0;
  for (let at = 0; at < length; at++) {
    if (bytes[at] !== ESCAPE) bytes[kept++] = bytes[at];
    else while (at < length && !(lowerCase(bytes[at]) >= A && lowerCase(bytes[at]) <= Z)) at++;
  }
  return kept;
}

/** Returns false if the line is blank. Files that were joined have a byte-order mark before any line. */
function place(line: Line, bytes: Uint8Array, from: number, to: number): boolean {
  let start = from;
  let end = to;
  while (end - start >= 3 && bytes[start] === 0xef && bytes[start + 1] === 0xbb && bytes[start + 2] === 0xbf)
    start += 3;
  while (start < end && isBlank(bytes[start])) start++;
  while (start < end && isBlank(bytes[end - 1])) end--;
  line.bytes = bytes;
  line.start = start;
  line.end = end;
  return start < end;
}

/** The parts of a line that lies in several pieces, or has colour codes. */
class HeldLine {
  private readonly bytes = new Uint8Array(LIMITS.logLineBytes);
  length = 0;

  add(part: Uint8Array): void {
    if (this.length < this.bytes.length) this.bytes.set(part.subarray(0, this.bytes.length - this.length), this.length);
    this.length += part.length;
  }

  moveTo(line: Line): boolean {
    const { bytes, length } = this;
    this.length = 0;
    line.overlong = length > bytes.length;
    return place(line, bytes, 0, withoutColours(bytes, Math.min(length, bytes.length)));
  }
}

/**
 * The lines of a text file that are not blank, in constant memory. It gives the same object each time. Lines may end in LF,
 * CR or both, and the zeros that a power loss leaves end one too. Bytes of a legacy code page pass as they are.
 */
export function* linesOf(file: InputFile): Generator<Line> {
  const line = new Line();
  const held = new HeldLine();
  let number = 1;
  let returns = 0;
  for (const given of asUtf8(file)) {
    // A Buffer is another class, and code that sees both is slower.
    const piece = new Uint8Array(given.buffer, given.byteOffset, given.length);
    const words = new DataView(given.buffer, given.byteOffset, given.length);
    for (let from = 0; from < piece.length;) {
      let to = nextStop(piece, words, from);
      let coloured = false;
      for (; to < piece.length && piece[to] === ESCAPE; to = nextStop(piece, words, to + 1)) coloured = true;
      if (to > from) returns = 0;
      if (to === piece.length) {
        held.add(piece.subarray(from));
        break;
      }
      const stop = piece[to];
      line.number = number;
      line.unended = stop !== LF && stop !== CR;
      line.overlong = false;
      if (held.length > 0 || coloured || to - from > LIMITS.logLineBytes) {
        held.add(piece.subarray(from, to));
        if (held.moveTo(line)) yield line;
      } else if (place(line, piece, from, to)) yield line;
      // CR LF is one line end, and so is the CR CR LF of a file that was converted twice.
      if (stop === CR) number++;
      else if (stop === LF) number += returns === 0 ? 1 : returns === 1 ? 0 : -1;
      returns = stop === CR ? returns + 1 : 0;
      from = to + 1;
    }
  }
  line.number = number;
  line.unended = true;
  if (held.moveTo(line)) yield line;
}

/** What `pick` makes of the first `count` lines of which it makes anything. It gives up on a file that has few such. */
export function sampleOf<T>(file: InputFile, count: number, pick: (line: Line) => T | undefined): T[] {
  const sample: T[] = [];
  let linesLeft = 10 * count;
  for (const line of linesOf(file)) {
    const picked = pick(line);
    if (picked !== undefined) sample.push(picked);
    if (sample.length === count || --linesLeft === 0) break;
  }
  return sample;
}
