import { Unreadable } from '../logged-frame.js';
import { code, DIGITS, isBlank, lowerCase, markedNumberIn, type Radix } from '../text/digits.js';
import type { Line } from '../text/line.js';
import type { Dialect } from './dialects.js';
import type { Heading } from './headings.js';
import { radixOfBytes, statedRadix } from './radixes.js';
import type { Table } from './table.js';

/** Fills `into`, and returns how many bytes the row has. Throws an Unreadable. */
type PayloadReader = (line: Line, into: Uint8Array) => number;

export interface Payloads {
  readonly read: PayloadReader;
  readonly radix?: Radix;
}

const NOT_BYTES = 'Its data is not bytes.';
const [X, EQUALS, BAR] = [...'x=|'].map(code);
const SEPARATORS = new Set([...',;:.-|[](){}'].map(code));
const SEPARATES = Uint8Array.from({ length: 256 }, (_, byte) => Number(isBlank(byte) || SEPARATORS.has(byte)));
const BASE64 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const SEXTETS = Int8Array.from({ length: 256 }, (_, byte) => BASE64.indexOf(String.fromCharCode(byte)));

/** Where every byte has two digits, a single one at the end of the file is half of one. */
const isPadded = (numbers: readonly string[]) => numbers.every((text) => text.length > 1);

const inBase64 =
  (field: number): PayloadReader =>
  (line, into) => {
    const { bytes } = line;
    let [count, bits, bitCount] = [0, 0, 0];
    for (let at = line.from(field), to = line.to(field); at < to && bytes[at] !== EQUALS; at++) {
      if (SEXTETS[bytes[at]] < 0) throw new Unreadable(NOT_BYTES);
      bits = (bits << 6) | SEXTETS[bytes[at]];
      bitCount += 6;
      if (bitCount >= 8) into[count++] = bits >> (bitCount -= 8);
    }
    return count;
  };

/** "11 22", "1122", "0x11 0x22" or "[17, 34]". */
const inOneField =
  (field: number, radix: Radix, padded: boolean): PayloadReader =>
  (line, into) => {
    const { bytes } = line;
    let count = 0;
    for (let at = line.from(field), to = line.to(field); at < to; at++) {
      let from = at;
      while (at < to && !SEPARATES[bytes[at]]) at++;
      // ZLG's tools put "x|" before hex.
      if (at === from || (at - from === 1 && bytes[from] === X && bytes[at] === BAR)) continue;
      const marked = at - from > 2 && lowerCase(bytes[from + 1]) === X;
      if (marked) from += 2;
      if ((radix === 10 && !marked) || (at - from === 1 && !padded)) {
        const byte = markedNumberIn(bytes, from, at, marked ? 16 : radix);
        if (byte < 0 || byte > 0xff) throw new Unreadable(NOT_BYTES);
        into[count++] = byte;
        continue;
      }
      if ((at - from) % 2 !== 0) throw new Unreadable(NOT_BYTES);
      for (; from < at; from += 2) {
        if ((DIGITS[bytes[from]] | DIGITS[bytes[from + 1]]) > 15) throw new Unreadable(NOT_BYTES);
        into[count++] = 16 * DIGITS[bytes[from]] + DIGITS[bytes[from + 1]];
      }
    }
    return count;
  };

/** The bytes end at the first field that holds none. */
const inFields =
  (fields: readonly number[], radix: Radix, padded: boolean): PayloadReader =>
  (line, into) => {
    let count = 0;
    for (const field of fields) {
      const byte = line.integer(field, radix);
      const halfByte = line.unended && padded && line.width(field) === 1 && line.to(field) === line.end;
      if (byte < 0 || byte > 0xff || halfByte) break;
      into[count++] = byte;
    }
    return count;
  };

/** The fields with a byte each: those that are headed so, and those without a heading that follow the data. */
function byteFields(table: Table): number[] {
  const numberOf = ({ text }: Heading) => Number(/\d+/.exec(text)?.[0]);
  const headed = table
    .all('byte')
    .sort((a, b) => numberOf(a) - numberOf(b))
    .map(({ field }) => field);
  const last = headed.at(-1) ?? table.first('data')?.field;
  const lastHeaded = table.headings.findLast(({ text }) => text !== '')?.field;
  if (last === undefined || last !== lastHeaded) return headed;
  const spills = table.rows.some((row) =>
    [last, last + 1].every((field) => /^(0x)?[\da-f]{1,3}$/i.test(row[field] ?? '')),
  );
  if (headed.length === 0 && !spills) return [];
  return [...headed.slice(0, -1), ...Array.from({ length: 64 }, (_, i) => last + i)];
}

/** How a row's data is read. Undefined if the log has none. */
export function payloadsOf(table: Table, dialect: Dialect | undefined): Payloads | undefined {
  const known = dialect?.data === 'base64' ? undefined : dialect?.data;
  const fields = byteFields(table);
  if (fields.length > 0) {
    const cells = fields.flatMap((field) => table.cells({ field }));
    const radix = statedRadix(table.first('byte', 'data')) ?? known ?? radixOfBytes(cells);
    return { radix, read: inFields(fields, radix ?? 16, isPadded(cells)) };
  }
  const column = table.all('data').at(-1);
  if (column === undefined) return undefined;
  if (column.unit === 'base64' || dialect?.data === 'base64') return { read: inBase64(column.field) };
  const rows = table.cells(column).map((cell) => cell.replace(/^x\|/, '').match(/\w+/g) ?? []);
  const spaced = rows.some((numbers) => numbers.length > 1);
  const listed = table.cells(column).some((cell) => cell.startsWith('['));
  const radix = statedRadix(column) ?? (spaced || listed ? (listed && known) || radixOfBytes(rows.flat()) : 16);
  return { radix, read: inOneField(column.field, radix ?? 16, isPadded(rows.flat())) };
}
