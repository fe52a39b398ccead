import { spawnSync } from 'node:child_process';
import { constants, openSync, rmSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Readable } from 'node:stream';

export interface OutputPipe {
  readonly reader: Readable;
  /** The descriptor to give to a child, and then to close. */
  readonly writer: number;
}

/**
 * A real pipe, made at `path` for a moment. What Node calls a pipe is a socket, which a program cannot open as /dev/stdout.
 * Undefined if none can be made.
 */
export function outputPipe(path: string): OutputPipe | undefined {
  if (spawnSync('mkfifo', [path], { stdio: 'ignore' }).status !== 0) return undefined;
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const writer = openSync(path, constants.O_WRONLY);
  rmSync(path);
  return { reader: new Socket({ fd, writable: false }), writer };
}
