/** The input was good, and the run broke all the same. The command prints it and exits with status 3. */
export class RunError extends Error {
  override readonly name = 'RunError';
}

export const EXIT = { ok: 0, failed: 1, badInput: 2, broke: 3, interrupted: 130 } as const;

const CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder',
  EISDIR: 'it is a folder',
  ENOTDIR: 'a part of the path is not a folder',
  EACCES: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EPIPE: 'the reader closed the pipe',
};

export function systemCause(error: unknown): string {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return CAUSES[code] ?? message;
}
