import { code, DIGITS, numberIn } from './digits.js';

const [POINT, COMMA, MINUS] = [code('.'), code(','), code('-')];
const POWERS_OF_TEN = [1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];
const MOST_SECOND_DIGITS = 12;
const DAY_SECONDS = 86_400;

/** A unit of time, as the power of ten that makes it a second. */
export const TIME_UNITS = { s: 0, ms: 3, us: 6, ns: 9 } as const;
export type TimeUnit = (typeof TIME_UNITS)[keyof typeof TIME_UNITS];

/** Seconds from 1970 to the start of this day. */
export function secondsAtDate(year: number, month: number, day: number): number {
  // eslint-disable-next-line no-restricted-globals -- Calendar arithmetic, which reads no clock.
  return Date.UTC(year, month - 1, day) / 1000;
}

/** The time of the latest line. Each way to read one returns false if the bytes hold none. */
export class Stamp {
  seconds = 0;
  nanoseconds = 0;
  private sumSeconds = 0;
  private sumNanoseconds = 0;
  private midnightSeconds = 0;
  private lastSecondOfDay = 0;

  /** A number with a decimal point or comma. */
  readDecimal(bytes: Uint8Array, start: number, to: number, unit: TimeUnit): boolean {
    const negative = start < to && bytes[start] === MINUS;
    const from = negative ? start + 1 : start;
    let point = from;
    while (point < to && DIGITS[bytes[point]] < 10) point++;
    if (point === from || point - from > MOST_SECOND_DIGITS + unit) return false;
    if (point < to && bytes[point] !== POINT && bytes[point] !== COMMA) return false;
    const endOfSeconds = Math.max(from, point - unit);
    this.seconds = Math.max(0, numberIn(bytes, from, endOfSeconds, 10));
    if (!this.readFraction(bytes, point + 1, to, 9 - unit)) return false;
    if (unit > 0) this.nanoseconds += numberIn(bytes, endOfSeconds, point, 10) * POWERS_OF_TEN[9 - unit];
    if (negative) [this.seconds, this.nanoseconds] = [0 - this.seconds, 0 - this.nanoseconds];
    return true;
  }

  /** Hours, minutes, seconds and perhaps a fraction, with any one character after each: "23:59:59.985". */
  readTimeOfDay(bytes: Uint8Array, from: number, to: number): boolean {
    let seconds = 0;
    let at = from;
    for (let part = 0; part < 3; part++, at++) {
      const start = at;
      while (at < to && DIGITS[bytes[at]] < 10) at++;
      const value = numberIn(bytes, start, at, 10);
      if (value < 0 || value > (part === 0 ? 9999 : 60)) return false;
      seconds = 60 * seconds + value;
    }
    this.seconds = seconds;
    return this.readFraction(bytes, at, to, 9);
  }

  /** As "2024-02-29 23:59:59.985". */
  readDateAndTime(bytes: Uint8Array, from: number, to: number): boolean {
    if (to - from < 18 || DIGITS[bytes[from + 4]] < 10) return false;
    const year = numberIn(bytes, from, from + 4, 10);
    const month = numberIn(bytes, from + 5, from + 7, 10);
    const day = numberIn(bytes, from + 8, from + 10, 10);
    if (year < 0 || month < 1 || day < 1 || !this.readTimeOfDay(bytes, from + 11, to)) return false;
    this.seconds += secondsAtDate(year, month, day);
    return true;
  }

  /** What was read is a gap: makes it the sum of all gaps so far. */
  addUp(): void {
    const nanoseconds = this.sumNanoseconds + this.nanoseconds;
    const carried = Math.floor(nanoseconds / 1e9);
    this.seconds = this.sumSeconds += this.seconds + carried;
    this.nanoseconds = this.sumNanoseconds = nanoseconds - 1e9 * carried;
  }

  /** What was read is a time of day: adds the days that have passed. */
  passMidnights(): void {
    const changeSeconds = this.seconds - this.lastSecondOfDay;
    if (changeSeconds < -DAY_SECONDS / 2) this.midnightSeconds += DAY_SECONDS;
    // A stray stamp is not a new day.
    else if (changeSeconds > DAY_SECONDS / 2 && this.midnightSeconds > 0) this.midnightSeconds -= DAY_SECONDS;
    this.lastSecondOfDay = this.seconds;
    this.seconds += this.midnightSeconds;
  }

  get roughSeconds(): number {
    return this.seconds + this.nanoseconds / 1e9;
  }

  /** Digits after the first `places` are dropped. */
  private readFraction(bytes: Uint8Array, from: number, to: number, places: number): boolean {
    this.nanoseconds = 0;
    if (from >= to) return true;
    const end = Math.min(to, from + places);
    const value = end === from ? 0 : numberIn(bytes, from, end, 10);
    this.nanoseconds = value * POWERS_OF_TEN[places - (end - from)];
    return value >= 0 && (end === to || numberIn(bytes, end, to, 10) >= 0);
  }
}
