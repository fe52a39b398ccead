import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { allBytes, fileOf, type InputFile } from '../../core/formats/input-file.js';
import type { InputError } from '../../core/input-error.js';
import { LIMITS } from '../../core/limits.js';
import type { Progress } from '../progress.js';
import { systemCause } from '../run-error.js';

const PIECE_BYTES = 1 << 16;

/** `unreadable` words what the system refuses. `onProgress` is told of each piece that is read. */
export function openFile(
  path: string,
  unreadable: (cause: string) => InputError,
  onProgress?: (progress: Progress) => void,
): InputFile {
  function attempt<T>(call: () => T): T {
    try {
      return call();
    } catch (error) {
      throw unreadable(systemCause(error));
    }
  }
  const stats = attempt(() => statSync(path));
  // Of a log that is still being written, every pass must see the same part.
  const total = stats.isFile() && stats.size > 0 ? stats.size : Infinity;

  function* pieces(): Generator<Uint8Array> {
    const descriptor = attempt(() => openSync(path, 'r'));
    try {
      for (let done = 0; done < total;) {
        const piece = Buffer.allocUnsafe(Math.min(PIECE_BYTES, total - done));
        const size = attempt(() => readSync(descriptor, piece));
        if (size === 0) return;
        done += size;
        onProgress?.({ done, total, note: `reading ${path}` });
        yield piece.subarray(0, size);
      }
    } finally {
      closeSync(descriptor);
    }
  }
  // A pipe can be read only once.
  return total < Infinity
    ? { name: path, size: total, pieces }
    : fileOf(path, allBytes({ name: path, pieces }, LIMITS.fileBytes));
}
