import { durationText, parseDuration } from '../../units.js';
import { unitIn } from './headings.js';

/** Throws an InputError that names the row and the column. */
export type RefuseCell = (problem: string, remedy: string) => never;

/** What people put in a cell that does not apply. */
export const NOT_APPLICABLE = /^(|[-–—－/\\]+|n\/?a|n\.a\.|none|null|无|無|keine?|なし)$/i;
const NO_TIME =
  /^(event|sporadic|spontaneous|aperiodic|on ?(event|change|request|demand)|if ?active|ereignis|spontan|事件型?|触发|非周期|イベント)$/i;
const NUMBER = /^([\d.,]*\d[.,]?)(?:e([+-]?\d{1,3}))?([^\d.,]*)$/i;
/** A mark that may as well separate thousands. */
const EITHER = /^[1-9]\d{0,2}[.,]\d{3}$/;

export const squeezed = (cell: string) =>
  cell
    .slice(0, 100)
    .normalize('NFKC')
    .replace(/[\s'’]/g, '');

/** The decimal mark that a cell proves its file to use, if it does. */
export function decimalMarkOf(cell: string): string | undefined {
  const [, numeral = '', exponent] = NUMBER.exec(squeezed(cell)) ?? [];
  const marks = numeral.match(/[.,]/g) ?? [];
  const last = marks.at(-1);
  if (last === undefined || (EITHER.test(numeral) && exponent === undefined)) return undefined;
  return marks.filter((mark) => mark === last).length === 1 ? last : last === '.' ? ',' : '.';
}

export interface TimeStyle {
  readonly heading: string;
  readonly unit?: string;
  readonly decimalMark?: string;
  /** The column is one of rates, so its heading may say hertz. */
  readonly isRate: boolean;
}

/** In nanoseconds; undefined for an empty cell or zero. */
export function readTime(cell: string, style: TimeStyle, refuse: RefuseCell): number | undefined {
  if (NOT_APPLICABLE.test(cell) || NO_TIME.test(cell)) return undefined;
  const refuseText = () => refuse('is not a time', 'Write one number, such as 10 or 2.5.');
  const [, numeral, exponent = '0', ownUnit] = NUMBER.exec(squeezed(cell)) ?? refuseText();
  const mark = decimalMarkOf(cell) ?? style.decimalMark;
  if (EITHER.test(numeral) && mark === undefined) {
    refuse(
      'could have a decimal mark or a thousands separator',
      'Write it without the separator, or with more or fewer than three decimals.',
    );
  }
  const [whole, fraction = ''] = numeral.split(mark ?? '.');
  if (/[.,]/.test(whole) && !/^[1-9]\d{0,2}([.,]\d{3})+$/.test(whole)) refuseText();
  const value = Number(`${whole.replace(/[.,]/g, '')}.${fraction}0e${exponent}`);
  if (value === 0) return undefined;
  const unit =
    (ownUnit ? (unitIn(ownUnit) ?? ownUnit) : style.unit) ??
    refuse('has no unit', `Put one in the heading, such as "${style.heading.split('\n')[0]} (ms)", or in the cell.`);
  const ns = Math.round(
    unit === 'hz' && (style.isRate || ownUnit !== '')
      ? 1e9 / value
      : value * (parseDuration(`1${unit}`) ?? refuse(`has the unit "${unit}"`, 'Use ns, us, ms or s.')),
  );
  return ns >= 1 && ns <= Number.MAX_SAFE_INTEGER ? ns : refuse('is out of range', 'Use 1 ns to 100 days.');
}

export const timeText = (ns: number | undefined) => (ns === undefined ? undefined : durationText(ns));

export function readFlag(cell: string, refuse: RefuseCell): boolean {
  if (/^(1([.,]0+)?(e\+0+)?|true|yes|y|x|[✓✔√]|on|wahr|ja|vrai|oui|是|ext(ended)?|29)$/i.test(cell)) return true;
  if (/^(0([.,]0+)?(e\+0+)?|false|no|n|off|falsch|nein|faux|non|否|std|standard|base|11)$/i.test(cell)) return false;
  return NOT_APPLICABLE.test(cell) ? false : refuse('is neither yes nor no', 'Write yes or no.');
}

/** A whole number, however a spreadsheet formats it: 8, 8.00, 8E+00, 0x08 or "8 bytes". */
export function countIn(cell: string): number | undefined {
  if (/^0x[\da-f]{1,2}$/i.test(cell)) return Number(cell);
  const match = /^(\d{1,4}(?:[.,]0{1,2})?|\d(?:[.,]\d+)?e\+?\d{1,2})(?:b|bytes?|字节)?$/i.exec(squeezed(cell));
  const count = Number(match?.[1].replace(',', '.'));
  return Number.isInteger(count) && count < 1e4 ? count : undefined;
}

export function readCount(cell: string, refuse: RefuseCell): number {
  return (
    countIn(cell) ?? refuse(cell === '' ? 'is empty' : 'is not a number of bytes', 'Write a whole number, such as 8.')
  );
}
