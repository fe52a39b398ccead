import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  fchmodSync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { randomUUID } from 'node:crypto';
import { dirname, join } from 'node:path';
import { InputError } from '../../core/input-error.js';
import { RunError, systemCause } from '../run-error.js';

/** A link stays a link, and what it points to is replaced. */
const targetOf = (path: string) => (existsSync(path) ? realpathSync(path) : path);

/** Throws an InputError if `replaceFile` could not write there. */
export function checkReplaceable(path: string): void {
  const refusal = (cause: string) =>
    new InputError(path, `cannot write here: ${cause}`, 'Choose a file in a folder that exists and is writable.');
  let stats;
  try {
    accessSync(dirname(targetOf(path)), constants.W_OK);
    stats = statSync(path, { throwIfNoEntry: false });
    if (stats) accessSync(path, constants.W_OK);
  } catch (error) {
    throw refusal(systemCause(error));
  }
  if (stats && !stats.isFile()) throw refusal('it is not a plain file');
}

/** Writes beside the file and then renames, so that the file is either as it was or whole. Throws a RunError. */
export function replaceFile(path: string, bytes: Uint8Array): void {
  const target = targetOf(path);
  const draft = join(dirname(target), `.bitslot-${randomUUID()}`);
  try {
    const descriptor = openSync(draft, 'wx');
    try {
      if (existsSync(target)) fchmodSync(descriptor, statSync(target).mode);
      writeFileSync(descriptor, bytes);
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    renameSync(draft, target);
  } catch (error) {
    rmSync(draft, { force: true });
    throw new RunError(`${path}: cannot write: ${systemCause(error)}. Nothing was changed.`);
  }
}
