import type { Socket } from 'node:net';

/**
 * Linux delays its ACKs by 40 ms on a connection that answers at once, until one such delay has run out. Meanwhile
 * Nagle's algorithm keeps a client's second frame in the client, where a close can lose it. So this answer is late.
 */
const RAW_MODE_DELAY_MS = 60;
/**
 * python-can fails if a frame arrives in the same read as the last "ok", and never says when it has read that.
 * A frame from it would say so. But a script that only sends and leaves is safe just while nothing waits for it.
 */
const HANDSHAKE_GRACE_MS = 100;
/** python-can discards a message that is cut by a read, if some 150 blanks are ahead of it. */
const MOST_BLANKS_IN_A_ROW = 64;

/** What is written to one client, and when. */
export class ClientOutput {
  /** Frames held back around the end of the handshake. */
  private held: string | undefined = undefined;
  private owesOk = false;
  private blanks = 0;
  private timer: NodeJS.Timeout | undefined = undefined;

  constructor(private readonly socket: Socket) {
    socket.setNoDelay(true).on('end', () => this.payOk());
  }

  get unreadBytes(): number {
    return this.socket.writableLength;
  }

  answer(text: string): void {
    this.payOk();
    this.write(text);
  }

  confirmRawMode(): void {
    if (this.held !== undefined) return this.answer('< ok >');
    this.held = '';
    this.owesOk = true;
    this.after(RAW_MODE_DELAY_MS, () => this.payOk());
  }

  /** Frames, which wait for the handshake to be over. */
  pass(text: string): void {
    if (text !== '') this.blanks = 0;
    if (this.held !== undefined) this.held += text;
    else this.write(text);
  }

  /**
   * Makes TCP acknowledge now, which frees what Nagle's algorithm holds in the client. Node cannot set TCP_QUICKACK, so
   * a blank carries the ACK. A client that has sent a frame after the last "ok" has read that, and needs no grace.
   */
  acknowledge(): void {
    if (this.owesOk) return;
    this.release();
    if (this.blanks++ < MOST_BLANKS_IN_A_ROW) this.write(' ');
  }

  private payOk(): void {
    if (!this.owesOk) return;
    this.owesOk = false;
    this.write('< ok >');
    this.after(HANDSHAKE_GRACE_MS, () => this.release());
  }

  private release(): void {
    this.write(this.held ?? '');
    this.held = undefined;
  }

  private after(ms: number, action: () => void): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(action, ms).unref();
  }

  private write(text: string): void {
    if (text !== '' && this.socket.writable) this.socket.write(text);
  }
}
