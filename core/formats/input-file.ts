import { InputError } from '../input-error.js';

/** A file as a reader sees it. */
export interface InputFile {
  /** As the user gave it. */
  readonly name: string;
  /** In bytes, if that is known without reading it. */
  readonly size?: number;
  /** Its bytes, a piece at a time. Each call starts again at the first, and a piece stays valid. */
  pieces(): Iterable<Uint8Array>;
}

export function fileOf(name: string, bytes: Uint8Array): InputFile {
  return { name, pieces: () => [bytes] };
}

export function joinBytes(pieces: readonly Uint8Array[]): Uint8Array {
  if (pieces.length === 1) return pieces[0];
  const bytes = new Uint8Array(pieces.reduce((sum, { length }) => sum + length, 0));
  let offset = 0;
  for (const piece of pieces) {
    bytes.set(piece, offset);
    offset += piece.length;
  }
  return bytes;
}

/** The first `count` bytes, or all if there are fewer. */
export function firstBytes(file: InputFile, count: number): Uint8Array {
  const pieces: Uint8Array[] = [];
  let total = 0;
  for (const piece of file.pieces()) {
    pieces.push(piece);
    total += piece.length;
    if (total >= count) break;
  }
  return joinBytes(pieces).subarray(0, count);
}

export function tooLarge(name: string, mostBytes: number): InputError {
  return new InputError(name, `the file is larger than ${mostBytes / 2 ** 20} MiB`, 'Split it, or cut it short.');
}

/** Throws an InputError if there are more than `mostBytes`. */
export function allBytes(file: InputFile, mostBytes: number): Uint8Array {
  if ((file.size ?? 0) > mostBytes) throw tooLarge(file.name, mostBytes);
  const bytes = firstBytes(file, mostBytes + 1);
  if (bytes.length > mostBytes) throw tooLarge(file.name, mostBytes);
  return bytes;
}

export const startsWith = (bytes: Uint8Array, magic: string) =>
  [...magic].every((char, i) => bytes[i] === char.charCodeAt(0));
