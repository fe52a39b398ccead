import { checkpoint, type Restore } from '../checkpoint.js';
import { DOMINANT, levelAt, type Line } from '../wire/line.js';
import { byteOf, CHARACTER_BITS, characterAt, needsMore, NO_BYTE, parseTelegram, type Telegram } from './telegram.js';
import type { Transfer } from './transfer.js';

/** A UART, and the assembly of its characters into telegrams. */
export class Receiver {
  /** Idle bits since the last character. */
  idleBits = 0;
  private bit = 0;
  private character = 0;
  private bytes: number[] = [];
  /** After an error, everything is skipped until the line has been idle for longer than any character can be. */
  private skipping = false;

  /** Idle bits change nothing now but `idleBits`. */
  get resting(): boolean {
    return this.bit === 0 && this.bytes.length === 0 && !this.skipping;
  }

  /** A telegram has just ended that it was not given bit by bit, such as the station's own. */
  reset(): void {
    this.idleBits = this.bit = 0;
    if (this.bytes.length > 0) this.bytes = [];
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
    this.character = (this.bit === 0 ? 0 : this.character << 1) | level;
    if (++this.bit < CHARACTER_BITS) return undefined;
    this.bit = 0;
    const byte = byteOf(this.character);
    this.bytes.push(byte);
    const parsed = byte === NO_BYTE ? 'garbled' : parseTelegram(this.bytes);
    if (parsed === 'garbled') this.skip();
    if (typeof parsed === 'string') return undefined;
    this.bytes = [];
    return parsed;
  }

  /**
   * As `push` for each slot from `from` on, if a character starts there. Stops short of `to`, and of the stop bit that
   * ends or garbles the telegram. Returns the first slot that it did not take.
   */
  pushCharacters(line: Line, from: number, to: number): number {
    if (this.bit !== 0 || this.skipping) return from;
    const { bytes } = this;
    let slot = from;
    for (; slot + CHARACTER_BITS <= to && levelAt(line, slot) === DOMINANT; slot += CHARACTER_BITS) {
      const character = characterAt(line, slot);
      const byte = byteOf(character);
      this.idleBits = 0;
      bytes.push(byte);
      if (byte !== NO_BYTE && needsMore(bytes)) continue;
      bytes.pop();
      this.character = character >>> 1;
      this.bit = CHARACTER_BITS - 1;
      return slot + this.bit;
    }
    return slot;
  }

  save(): Restore {
    return checkpoint(this, { bytes: this.bytes.slice() });
  }

  transfer(transfer: Transfer): void {
    this.idleBits = transfer.number(this.idleBits);
    this.bit = transfer.number(this.bit) % CHARACTER_BITS;
    this.character = transfer.number(this.character) % 2 ** (this.bit || CHARACTER_BITS);
    this.bytes = transfer.bytes(this.bytes).slice();
    this.skipping = transfer.flag(this.skipping);
  }

  private skip(): void {
    this.bytes = [];
    this.skipping = true;
  }
}
