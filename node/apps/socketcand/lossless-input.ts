import { readSync } from 'node:fs';
import type { Socket } from 'node:net';

const PIECE_BYTES = 1 << 16;
/** More than Linux buffers for a socket. It ends the reading if the other side is still there, and keeps writing. */
const MOST_RESCUED_BYTES = 32 << 20;

/** What the kernel still holds for a socket. Node has no public way to it, and on Windows no descriptor. */
function* unreadInKernel(socket: Socket): Generator<string> {
  const fd = (socket as { _handle?: { fd?: number } | null })._handle?.fd ?? -1;
  if (fd < 0) return;
  const piece = Buffer.allocUnsafe(PIECE_BYTES);
  for (let total = 0, size; total < MOST_RESCUED_BYTES; total += size) {
    try {
      size = readSync(fd, piece);
    } catch {
      // EAGAIN or ECONNRESET, either of which comes after the last byte.
      return;
    }
    if (size === 0) return;
    yield piece.toString('latin1', 0, size);
  }
}

/**
 * All the text that has reached a socket, even once that is destroyed. A client that closes with frames unread resets
 * the connection. Our next write then fails, upon which Node closes the socket without reading what came before.
 * While nobody calls `read`, TCP slows the client.
 */
export class LosslessInput {
  private readonly rescued: string[] = [];

  constructor(private readonly socket: Socket) {
    socket.setEncoding('latin1');
    const destroy = socket._destroy.bind(socket);
    socket._destroy = (error, done) => {
      this.rescued.push((socket.read() as string | null) ?? '', ...unreadInKernel(socket));
      destroy(error, done);
    };
  }

  /** The next piece, if there is one yet. */
  read(): string | undefined {
    return this.socket.destroyed ? this.rescued.shift() : ((this.socket.read() as string | null) ?? undefined);
  }
}
