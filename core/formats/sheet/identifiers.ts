import { MAX_BASE_ID, MAX_EXTENDED_ID } from '../../can/frame.js';
import { InputError } from '../../input-error.js';
import type { Warnings } from '../../scenario/source.js';
import { type RefuseCell, squeezed } from './cells.js';
import { cellAt, quoted, type Row } from './grid.js';
import type { Heading, Table } from './header.js';

export type Radix = 'hex' | 'dec' | undefined;

export interface Identifier {
  readonly id: number;
  /** Its spelling says so: an "x" after it, or bit 31 as in a DBC file. */
  readonly isMarkedExtended: boolean;
}

const MARKED_HEX = /^(?:(?:0x|\$|#|&h|16#|0?h)([\da-f]+)h?|([\da-f]+)(?:h|hex|\(hex\)|\(h\)))$/i;
const EXTENDED_MARK = /(?<=[\da-f])x(?=h?$)|(?<=[\da-f]h)x$/i;
const DBC_EXTENDED_FLAG = 2 ** 31;

const isBare = (text: string) => /^[\da-f]{1,8}$/i.test(text);
const hasLetter = (text: string) => /[a-f]/i.test(text);
const digitsOf = (cell: string) => squeezed(cell).replace(/(?<=[\da-f])_(?=[\da-f])/gi, '');

/** Whether a cell could be an identifier at all, as a subtitle or a note could not. */
export const looksLikeIdentifier = (cell: string) =>
  /^(\$|#|&h)?\d|^\$?[\da-f]*\d[\da-f]*[hx]*$/i.test(cell) && !/^[\d.]+[.、 ]\s*\p{L}{4}/u.test(cell);

/** How the identifiers without a mark are meant, by the heading or by the column as a whole. Throws an InputError. */
export function radixOf(table: Table, column: Heading, isMatrix: boolean, warnings: Warnings): Radix {
  if (column.unit === 'hex' || column.unit === 'dec') return column.unit;
  if (column.unit === 'h') return 'hex';
  const text = (row: Row) => digitsOf(cellAt(row, column));
  const texts = [...new Set(table.rows.map(text))];
  const lettered = texts.filter((cell) => isBare(cell) && hasLetter(cell));
  const doubtful = texts.find((cell) => /^\d{2,}$/.test(cell));
  const hasMarked = texts.some((cell) => MARKED_HEX.test(cell));
  const lineOf = (cell: string) => table.rows.find((row) => text(row) === cell)?.line;
  if (lettered.length === 0) {
    if (doubtful !== undefined && hasMarked)
      warnings.add(
        lineOf(doubtful),
        `identifier "${doubtful}" is read as decimal, though others are hex; if it is hex, write 0x`,
      );
    return undefined;
  }
  if (doubtful === undefined) return 'hex';
  const problem = `identifier ${quoted(lettered[0])} is hex`;
  const remedy = 'Put "(hex)" in the heading, or 0x before each hex one.';
  // One letter in a list typed by hand may be a slip. A matrix keeps to one spelling.
  if (hasMarked || (lettered.length === 1 && !isMatrix))
    throw new InputError(
      `${table.place}:${lineOf(lettered[0])}`,
      `${problem}, so the others may be hex or decimal`,
      remedy,
    );
  warnings.add(lineOf(lettered[0]), `${problem}, so all are read as hex: "${doubtful}" is 0x${doubtful}`);
  return 'hex';
}

function readNumber(text: string, radix: Radix, refuse: RefuseCell): number {
  const marked = MARKED_HEX.exec(text);
  if (marked) return parseInt(marked[1] ?? marked[2], 16);
  const inBoth = /^(\w+)\((\w+)\)$/.exec(text);
  if (inBoth) {
    const [outer, inner] = [inBoth[1], inBoth[2]].map((part) => readNumber(part, 'dec', refuse));
    return outer === inner ? outer : refuse('gives two identifiers', 'Keep one.');
  }
  if (/^[\d.,]+e\+\d+$/i.test(text)) {
    // Typed as 1E2 in hex, or rounded: only a short decimal one is sure to be intact.
    const value = Number(text.replace(',', '.'));
    if (radix === 'dec' && Number.isInteger(value) && value < 10 ** text.replace(/e.*|\D/gi, '').length) return value;
    refuse('was turned into scientific notation', 'Type it again after 0x, in a column formatted as text.');
  }
  if (radix === 'hex' && /^[\da-f]+$/i.test(text)) return parseInt(text, 16);
  if (radix === undefined && /^0\d+$/.test(text) && Number(text) > 9)
    refuse('could be hex or decimal', 'Write 0x before it, or put "(hex)" or "(dec)" in the heading.');
  if (/^[1-9]\d{0,2}([.,]\d{3})+$/.test(text) && radix !== 'hex') return Number(text.replace(/[.,]/g, ''));
  const whole = /^(\d+)(?:[.,]0{1,2})?$/.exec(text);
  if (whole) return parseInt(whole[1], radix === 'hex' ? 16 : 10);
  return refuse('is not an identifier', 'Write it in decimal, or in hex after 0x.');
}

export function readIdentifier(cell: string, radix: Radix, refuse: RefuseCell): Identifier {
  const text = digitsOf(cell);
  const hasMark = text.toLowerCase() !== '0x' && EXTENDED_MARK.test(text);
  // Vector's tools put the "x" after hex digits.
  const id = readNumber(hasMark ? text.replace(EXTENDED_MARK, '') : text, hasMark ? (radix ?? 'hex') : radix, refuse);
  const hasFlag = id >= DBC_EXTENDED_FLAG && id - DBC_EXTENDED_FLAG <= MAX_EXTENDED_ID;
  return { id: hasFlag ? id - DBC_EXTENDED_FLAG : id, isMarkedExtended: hasMark || hasFlag };
}

export const needsExtended = ({ id, isMarkedExtended }: Identifier) => isMarkedExtended || id > MAX_BASE_ID;

/** The lowest of several identifiers, as of "0x500-0x53F" or "0x18FEF1xx". Undefined if the cell is not like those. */
export function lowestOfRange(cell: string): string | undefined {
  const text = digitsOf(cell);
  const [, stem, open] = /^(0x[\da-f]+)(x{2,4})$/i.exec(text) ?? [];
  if (open !== undefined) return stem + '0'.repeat(open.length);
  const ends = text.split(/[-–~…]|\.{2,3}/);
  const values = ends.map((end) => {
    const marked = MARKED_HEX.exec(end);
    return parseInt(marked?.[1] ?? marked?.[2] ?? '', 16);
  });
  return ends.length === 2 && values[0] < values[1] ? ends[0] : undefined;
}
