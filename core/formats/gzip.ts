import { InputError } from '../input-error.js';
import { LIMITS } from '../limits.js';
import { type InputFile, startsWith } from './input-file.js';
import libraries from './libraries.cjs';

/** Deflate packs at most 1,032 to 1, so this many bytes never unpack to more than 9 MB. */
const STEP_BYTES = 8192;

export const isGzip = (head: Uint8Array) => startsWith(head, '\x1f\x8b');

function* steps(file: InputFile): Generator<Uint8Array> {
  for (const piece of file.pieces())
    for (let offset = 0; offset < piece.length; offset += STEP_BYTES) yield piece.subarray(offset, offset + STEP_BYTES);
}

function* unpack(file: InputFile, warn: (text: string) => void): Generator<Uint8Array> {
  const { Inflate, Z_SYNC_FLUSH } = libraries.zlib();
  const unpacked: Uint8Array[] = [];
  let stream: InstanceType<typeof Inflate> | undefined;
  let [bytesIn, bytesOut] = [0, 0];
  for (const step of steps(file)) {
    // Zeros may pad the file, or another may have been joined to it.
    if (stream?.ended && step[0] === 0) return;
    if (stream === undefined || stream.ended) {
      stream = new Inflate();
      stream.onData = (piece) => {
        unpacked.push(piece);
        bytesOut += piece.length;
      };
    }
    stream.push(step, Z_SYNC_FLUSH);
    bytesIn += step.length;
    if (bytesOut > Math.max(LIMITS.fileBytes, LIMITS.packingRatio * bytesIn)) {
      const problem = `it unpacks to over ${LIMITS.packingRatio} times its size`;
      throw new InputError(file.name, problem, 'If that is right, unpack it yourself first.');
    }
    if (stream.err)
      throw new InputError(file.name, `this gzip file is damaged: ${stream.msg}`, 'Copy or pack it again.');
    yield* unpacked.splice(0);
  }
  if (!stream?.ended) warn('the gzip file is cut short, so its end is left out');
}

/** What a gzip file holds. Reading it throws an InputError if it is damaged, since no part can then be trusted. */
export function gunzipped(file: InputFile, warn: (text: string) => void): InputFile {
  return { name: file.name, pieces: () => unpack(file, warn) };
}
