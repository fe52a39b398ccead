import { isBlank, lowerCase, markedNumberIn, type Radix } from './digits.js';

/** A CAN FD frame with a field for each byte needs about 90. Later fields are not seen. */
const MOST_FIELDS = 256;
const MOST_KEPT_NAMES = 32;
const SPACE = 0x20;
const QUOTE = 0x22;
const EQUALS = 0x3d;
const DECODER = new TextDecoder();

export type Decode = (bytes: Uint8Array) => string;
export const decodeUtf8: Decode = (bytes) => DECODER.decode(bytes);

/** One line of a log, and its fields. It makes no strings unless asked, since they would cost more than all the rest. */
export class Line {
  bytes: Uint8Array = new Uint8Array(0);
  /** Without the blanks at either end. */
  start = 0;
  end = 0;
  /** From 1. */
  number = 0;
  /** The file ended, or zeros began, before the line did. */
  unended = false;
  /** It is longer than the limit, and only its start is here. */
  overlong = false;
  fieldCount = 0;
  decode = decodeUtf8;
  private readonly bounds = new Int32Array(2 * MOST_FIELDS);
  private readonly names: { bytes: Uint8Array; text: string }[] = [];

  splitAtBlanks(from = this.start): void {
    const { bytes, end, bounds } = this;
    let count = 0;
    for (let at = from; count < MOST_FIELDS; count++) {
      while (at < end && bytes[at] <= SPACE) at++;
      if (at >= end) break;
      bounds[2 * count] = at;
      while (at < end && bytes[at] > SPACE) at++;
      bounds[2 * count + 1] = at;
    }
    this.fieldCount = count;
  }

  /** As CSV. A field loses its quotes and the blanks around it. */
  splitAt(delimiter: number): void {
    const { bytes, end, bounds } = this;
    let count = 0;
    for (let at = this.start - this.leading(delimiter); at <= end && count < MOST_FIELDS; at++, count++) {
      let from = at;
      for (let quoted = false; at < end && (quoted || bytes[at] !== delimiter); at++)
        if (bytes[at] === QUOTE) quoted = !quoted;
      let to = at;
      // So written, a cell stays text in Excel.
      if (bytes[from] === EQUALS && bytes[from + 1] === QUOTE && from < to) from++;
      while (from < to && (isBlank(bytes[from]) || bytes[from] === QUOTE)) from++;
      while (from < to && (isBlank(bytes[to - 1]) || bytes[to - 1] === QUOTE)) to--;
      bounds[2 * count] = from;
      bounds[2 * count + 1] = to;
    }
    this.fieldCount = count;
  }

  /** Where a field starts in `bytes`. One that the line lacks is empty. */
  from(field: number): number {
    return field >= 0 && field < this.fieldCount ? this.bounds[2 * field] : this.end;
  }

  to(field: number): number {
    return field >= 0 && field < this.fieldCount ? this.bounds[2 * field + 1] : this.end;
  }

  width(field: number): number {
    return this.to(field) - this.from(field);
  }

  /** Whether the field is this word, which is given in lower case, in either case. */
  is(field: number, word: string): boolean {
    const from = this.from(field);
    if (this.to(field) - from !== word.length) return false;
    for (let i = 0; i < word.length; i++) if (lowerCase(this.bytes[from + i]) !== word.charCodeAt(i)) return false;
    return true;
  }

  /** -1 if the field is no whole number. */
  integer(field: number, radix: Radix): number {
    return markedNumberIn(this.bytes, this.from(field), this.to(field), radix);
  }

  /** As `text`, and quick for a field that has few values, such as a channel. */
  name(field: number): string {
    const { bytes, names } = this;
    const from = this.from(field);
    const width = this.to(field) - from;
    for (const name of names) {
      if (name.bytes.length !== width) continue;
      let same = 0;
      while (same < width && name.bytes[same] === bytes[from + same]) same++;
      if (same === width) return name.text;
    }
    const text = this.text(field);
    if (names.length === MOST_KEPT_NAMES) names.pop();
    names.push({ bytes: Uint8Array.from(bytes.subarray(from, from + width)), text });
    return text;
  }

  text(field: number): string {
    return this.textIn(this.from(field), this.to(field));
  }

  textIn(from: number, to: number): string {
    return this.decode(this.bytes.subarray(from, to));
  }

  get wholeText(): string {
    return this.textIn(this.start, this.end);
  }

  /** How many tabs, which stand for empty fields, were taken for blanks before the line. */
  private leading(delimiter: number): number {
    let count = 0;
    while (this.bytes[this.start - count - 1] === delimiter) count++;
    return count;
  }
}
