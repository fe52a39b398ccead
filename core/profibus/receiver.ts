import { checkpoint, type Restore } from '../checkpoint.js';
import { DOMINANT } from '../wire/line.js';
import { CHARACTER_BITS, parityOf, parseTelegram, type Telegram } from './telegram.js';

/** A UART, and the assembly of its characters into telegrams. */
export class Receiver {
  /** Idle bits since the last character. */
  idleBits = 0;
  private bit = 0;
  private character = 0;
  private bytes: readonly number[] = [];
  /** After an error, everything is skipped until the line has been idle for longer than any character can be. */
  private skipping = false;

  /** Idle bits change nothing now but `idleBits`. */
  get resting(): boolean {
    return this.bit === 0 && this.bytes.length === 0 && !this.skipping;
  }

  /** The station's own telegram has just ended. */
  reset(): void {
    this.idleBits = this.bit = 0;
    this.bytes = [];
    this.skipping = false;
  }

  /** Gives a telegram at its last stop bit, and "garbled" once the line is idle again after anything else. */
  push(level: number): Telegram | 'garbled' | undefined {
    if (this.skipping || (this.bit === 0 && level !== DOMINANT)) {
      this.idleBits = level === DOMINANT ? 0 : this.idleBits + 1;
      // A telegram has no gaps.
      if (this.bytes.length > 0) this.skip();
      if (!this.skipping || this.idleBits < CHARACTER_BITS) return undefined;
      this.skipping = false;
      return 'garbled';
    }
    this.idleBits = 0;
    this.character = (this.bit === 0 ? 0 : this.character) | (level << this.bit);
    if (++this.bit < CHARACTER_BITS) return undefined;
    this.bit = 0;
    const byte = (this.character >>> 1) & 0xff;
    this.bytes = [...this.bytes, byte];
    const parsed = this.character >>> 9 === 2 + parityOf(byte) ? parseTelegram(this.bytes) : 'garbled';
    if (parsed === 'garbled') this.skip();
    if (typeof parsed === 'string') return undefined;
    this.bytes = [];
    return parsed;
  }

  /** As ten calls of `push` with the top bits of `levels`, if a character starts there. Returns whether one does. */
  pushAllButStopBit(levels: number): boolean {
    if (this.bit !== 0 || this.skipping || levels < 0) return false;
    this.idleBits = this.character = 0;
    for (; this.bit < CHARACTER_BITS - 1; this.bit++) this.character |= ((levels >>> (31 - this.bit)) & 1) << this.bit;
    return true;
  }

  save(): Restore {
    return checkpoint(this);
  }

  private skip(): void {
    this.bytes = [];
    this.skipping = true;
  }
}
