import { durationText, parseDuration } from '../../units.js';
import type { Column } from './columns.js';

/** Throws an InputError that names the row and the column. */
export type RefuseCell = (problem: string, remedy: string) => never;

const NOTHING = /^(|[-–—]+|n\/?a|none|null|event|sporadic|spontaneous|aperiodic)$/i;
const NUMBER = /^([\d.,]*\d[.,]?)(?:e([+-]?\d{1,2}))?([^\d.,]*)$/i;
/** A mark that may as well separate thousands. */
const EITHER = /^[1-9]\d{0,2}[.,]\d{3}$/;

const squeezed = (cell: string) => cell.slice(0, 100).replace(/[\s'’]/g, '');

/** The decimal mark that a cell proves its file to use, if it does. */
export function decimalMarkOf(cell: string): string | undefined {
  const numeral = NUMBER.exec(squeezed(cell))?.[1] ?? '';
  const marks = numeral.match(/[.,]/g) ?? [];
  const last = marks.at(-1);
  if (last === undefined || EITHER.test(numeral)) return undefined;
  return marks.filter((mark) => mark === last).length === 1 ? last : last === '.' ? ',' : '.';
}

/** A time as a scenario writes it; undefined for an empty cell or zero. */
export function readTime(
  cell: string,
  { unit, heading }: Column,
  fileMark: string | undefined,
  refuse: RefuseCell,
): string | undefined {
  if (NOTHING.test(cell)) return undefined;
  const [, numeral, exponent = '0', ownUnit] =
    NUMBER.exec(squeezed(cell)) ?? refuse('is not a time', 'Write a number, such as 10 or 2.5.');
  if (EITHER.test(numeral) && fileMark === undefined) {
    refuse(
      'could have a decimal mark or a thousands separator',
      'Write it without the separator, or with more or fewer than three decimals.',
    );
  }
  const mark = decimalMarkOf(cell) ?? fileMark ?? '.';
  const [whole, fraction = ''] = numeral.split(mark);
  if (/[.,]/.test(whole) && !/^[1-9]\d{0,2}([.,]\d{3})+$/.test(whole))
    refuse('is not a time', 'Write a number, such as 10 or 2.5.');
  const value = Number(`${whole.replace(/[.,]/g, '')}.${fraction}0e${exponent}`);
  if (value === 0) return undefined;
  if (!ownUnit && unit === undefined)
    refuse('has no unit', `Put one in the heading, such as "${heading} (ms)", or in the cell.`);
  const unitNs =
    parseDuration(`1${ownUnit || unit}`) ?? refuse(`has the unit "${ownUnit || unit}"`, 'Use ns, us, ms or s.');
  const ns = Math.round(value * unitNs);
  return ns >= 1 && ns <= Number.MAX_SAFE_INTEGER
    ? durationText(ns)
    : refuse('is out of range', 'Use 1 ns to 100 days.');
}

export function readFlag(cell: string, refuse: RefuseCell): true | undefined {
  if (/^(1|true|yes|y|x|✓|on|wahr|ja|vrai|oui|ext(ended)?|29)$/i.test(cell)) return true;
  if (/^(0|false|no|n|off|falsch|nein|faux|non|std|standard|base|11)$/i.test(cell) || NOTHING.test(cell))
    return undefined;
  return refuse('is neither yes nor no', 'Write yes or no.');
}

export function readCount(cell: string, refuse: RefuseCell): number {
  const match = /^(\d{1,4})(?:[.,]0{1,2})?\s*(?:b|bytes?)?$/i.exec(cell);
  return match
    ? Number(match[1])
    : refuse(cell === '' ? 'is empty' : 'is not a number of bytes', 'Write a whole number, such as 8.');
}

const MARKED_HEX = /^(?:(?:0x|\$|#|&h)([\da-f]+)|([\da-f]+)h)$/i;

/** Hex digits with a letter among them, and nothing that says so. */
export function isBareHex(cell: string): boolean {
  return /^[\da-f]{1,8}$/i.test(cell) && /[a-f]/i.test(cell);
}

export function readIdentifier(cell: string, radix: 'hex' | 'dec' | undefined, refuse: RefuseCell): number {
  const text = squeezed(cell);
  const marked = MARKED_HEX.exec(text);
  if (marked) return parseInt(marked[1] ?? marked[2], 16);
  if (/^[\d.,]+e\+\d+$/i.test(text))
    refuse('was turned into scientific notation', 'Type it again after 0x, in a column formatted as text.');
  if (radix === 'hex' && /^[\da-f]+$/i.test(text)) return parseInt(text, 16);
  if (radix === undefined && /^0\d+$/.test(text) && Number(text) > 9) {
    refuse('could be hex or decimal', 'Write 0x before it, or put "(hex)" or "(dec)" in the heading.');
  }
  if (/^[1-9]\d{0,2}([.,]\d{3})+$/.test(text) && radix !== 'hex') return Number(text.replace(/[.,]/g, ''));
  const whole = /^(\d+)(?:[.,]0{1,2})?$/.exec(text);
  return whole ? Number(whole[1]) : refuse('is not an identifier', 'Write it in decimal, or in hex after 0x.');
}
