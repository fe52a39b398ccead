import { parseTelegram, type Telegram, telegramBytes } from './telegram.js';

/**
 * Carries a station's state into words, or out of them. A class names each field once for both directions, as in
 * `this.ready = transfer.flag(this.ready)`: a writer returns what it was given, and a reader what was written there.
 */
export interface Transfer {
  /** A whole number that is not negative. */
  number(value: number): number;
  flag(value: boolean): boolean;
  /** At most 255 bytes. */
  bytes(values: readonly number[]): readonly number[];
  telegram(value: Telegram | undefined): Telegram | undefined;
}

/** A number takes seven bits a byte, the lowest first. The top bit says that more follow. */
const MORE = 0x80;
const MOST_DIGITS = 8;
const NO_BYTES = new Uint8Array(0);

/** Packs four bytes into a word, the first lowest. Every round does this for every station, so few words pay. */
export class StateWriter implements Transfer {
  readonly words: number[] = [];
  private size = 0;

  number(value: number): number {
    let rest = value;
    for (; rest >= MORE; rest = Math.floor(rest / MORE)) this.byte(MORE | (rest % MORE));
    this.byte(rest);
    return value;
  }

  flag(value: boolean): boolean {
    this.byte(value ? 1 : 0);
    return value;
  }

  bytes(values: readonly number[]): readonly number[] {
    this.byte(values.length);
    for (const value of values) this.byte(value);
    return values;
  }

  telegram(value: Telegram | undefined): Telegram | undefined {
    const bytes = value === undefined ? NO_BYTES : telegramBytes(value);
    this.byte(bytes.length);
    for (let i = 0; i < bytes.length; i++) this.byte(bytes[i]);
    return value;
  }

  private byte(value: number): void {
    const place = this.size++ & 3;
    if (place === 0) this.words.push(value);
    else this.words[this.words.length - 1] |= value << (8 * place);
  }
}

/** The words come from another process. Whatever they are, and however few, it gives values of the promised kind. */
export class StateReader implements Transfer {
  private at = 0;

  constructor(private readonly words: readonly number[]) {}

  number(): number {
    let value = 0;
    for (let digit = 0, byte = MORE; byte >= MORE && digit < MOST_DIGITS; digit++) {
      byte = this.byte();
      value += (byte % MORE) * MORE ** digit;
    }
    return value;
  }

  flag(): boolean {
    return this.byte() !== 0;
  }

  bytes(): number[] {
    const values: number[] = [];
    for (let left = this.byte(); left > 0; left--) values.push(this.byte());
    return values;
  }

  telegram(): Telegram | undefined {
    const parsed = parseTelegram(this.bytes());
    return typeof parsed === 'string' ? undefined : parsed;
  }

  private byte(): number {
    const at = this.at++;
    return ((this.words[at >>> 2] ?? 0) >>> (8 * (at & 3))) & 0xff;
  }
}
