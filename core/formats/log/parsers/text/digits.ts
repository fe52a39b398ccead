/** Higher than any radix. */
const NO_DIGIT = 99;

/** What each byte is worth as a hex digit. */
export const DIGITS = Uint8Array.from({ length: 256 }, (_, byte) => {
  const value = parseInt(String.fromCharCode(byte), 16);
  return Number.isNaN(value) ? NO_DIGIT : value;
});

export type Radix = 2 | 10 | 16;

export const code = (char: string) => char.charCodeAt(0);

/** Of an ASCII letter. Digits and most punctuation stay as they are. */
export const lowerCase = (byte: number) => byte | 0x20;

export const isBlank = (byte: number) => byte <= 0x20;

/** The whole number in these bytes, or -1 if they hold none or anything else. */
export function numberIn(bytes: Uint8Array, from: number, to: number, radix: Radix): number {
  if (from >= to) return -1;
  const digits = DIGITS;
  let value = 0;
  for (let at = from; at < to; at++) {
    const digit = digits[bytes[at]];
    if (digit >= radix) return -1;
    value = value * radix + digit;
  }
  return value;
}

const [ZERO, X] = [code('0'), code('x')];

/** As `numberIn`, but "0x" marks a number as hex. */
export function markedNumberIn(bytes: Uint8Array, from: number, to: number, radix: Radix): number {
  const marked = to - from > 2 && bytes[from] === ZERO && lowerCase(bytes[from + 1]) === X;
  return marked ? numberIn(bytes, from + 2, to, 16) : numberIn(bytes, from, to, radix);
}
