import { spawnSync } from 'node:child_process';
import { constants, openSync, rmSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { isMainThread } from 'node:worker_threads';

/** A worker that tracks its descriptors would close a pipe's again when it ends, by when the number may be another's. */
let mayUsePipes = isMainThread;

/** For a worker that was started with `trackUnmanagedFds: false`. */
export function allowPipes(): void {
  mayUsePipes = true;
}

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
  if (!mayUsePipes || spawnSync('mkfifo', [path], { stdio: 'ignore' }).status !== 0) return undefined;
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const writer = openSync(path, constants.O_WRONLY);
  rmSync(path);
  return { reader: new Socket({ fd, writable: false }), writer };
}
