import { parseTelegram, type Telegram, telegramBytes } from './telegram.js';

/**
 * Carries a station's state into words, or out of them. A class names each field once for both directions, as in
 * `this.ready = transfer.flag(this.ready)`: a writer returns what it was given, and a reader what was written there.
 */
export interface Transfer {
  /** A whole number from 0 to 2^53. */
  number(value: number): number;
  flag(value: boolean): boolean;
  /** At most 255 bytes. */
  bytes(values: readonly number[]): readonly number[];
  telegram(value: Telegram | undefined): Telegram | undefined;
}

const WORD = 2 ** 32;
const HIGH_WORD_MASK = 2 ** (53 - 32) - 1;

export class StateWriter implements Transfer {
  readonly words: number[] = [];

  number(value: number): number {
    this.words.push(Math.floor(value / WORD), value | 0);
    return value;
  }

  flag(value: boolean): boolean {
    this.words.push(Number(value));
    return value;
  }

  bytes<T extends ArrayLike<number>>(values: T): T {
    this.words.push(values.length);
    for (let i = 0; i < values.length; i += 4) {
      let word = 0;
      for (let k = 0; k < 4 && i + k < values.length; k++) word |= values[i + k] << (8 * k);
      this.words.push(word);
    }
    return values;
  }

  telegram(value: Telegram | undefined): Telegram | undefined {
    this.bytes(value === undefined ? [] : telegramBytes(value));
    return value;
  }
}

/** The words come from another process. Whatever they are, and however few, it gives values of the promised kind. */
export class StateReader implements Transfer {
  private at = 0;

  constructor(private readonly words: readonly number[]) {}

  number(): number {
    return (this.word() & HIGH_WORD_MASK) * WORD + (this.word() >>> 0);
  }

  flag(): boolean {
    return this.word() !== 0;
  }

  bytes(): number[] {
    const values: number[] = [];
    for (let i = 0, length = this.word() & 0xff, word = 0; i < length; i++, word >>>= 8) {
      if (i % 4 === 0) word = this.word();
      values.push(word & 0xff);
    }
    return values;
  }

  telegram(): Telegram | undefined {
    const parsed = parseTelegram(this.bytes());
    return typeof parsed === 'string' ? undefined : parsed;
  }

  private word(): number {
    return this.at < this.words.length ? this.words[this.at++] : 0;
  }
}
