import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { InputError } from '../../core/input-error.js';
import { systemCause } from '../run-error.js';

export function newToken(): string {
  return randomBytes(24).toString('hex');
}

/** BITSLOT_TOKEN, or else the content of `file` if that exists. */
export function readToken(file?: string): string | undefined {
  const fromFile = () => (file !== undefined && existsSync(file) ? readFileSync(file, 'utf8').trim() : undefined);
  try {
    return process.env.BITSLOT_TOKEN || fromFile() || undefined;
  } catch (error) {
    throw new InputError(
      `--token-file ${file}`,
      `cannot read it: ${systemCause(error)}`,
      'Check the path and its permissions.',
    );
  }
}

/** The daemon's token. Given a file that does not exist yet, it makes one up and leaves it there for the nodes. */
export function establishToken(file?: string): string | undefined {
  const known = readToken(file);
  if (known !== undefined || file === undefined) return known;
  const token = newToken();
  try {
    // A node must never read half of it.
    writeFileSync(`${file}.new`, token, { mode: 0o600 });
    renameSync(`${file}.new`, file);
  } catch (error) {
    throw new InputError(`--token-file ${file}`, `cannot write it: ${systemCause(error)}`, 'Choose a writable folder.');
  }
  return token;
}
