import { unitIn } from './headings.js';
import { type SendType, sendTypeOf } from './send-type.js';

/** A period that is more than one number, such as "10/100", "10 ± 1", "100 (on change)" or "Event-triggered". */
export interface WordyPeriod {
  /** Each is a number, and perhaps a unit. */
  readonly times: readonly string[];
  readonly sendType?: SendType;
}

/** In "10 ± 1 ms" the unit is left for the period. */
const TOLERANCE = /(?<=s)\s*(±|\+\/?-)\s*[\d.,]+\s*(%|[mu]?s)?|(±|\+\/?-)\s*[\d.,]+\s*%?/i;
const BETWEEN = /[/~|\n()&+]|\bor\b|(?<=[\ds])\s*[-–]\s*(?=\d)/i;
const TIME = /^(\d[\d.,]*)\s*(\p{L}*)$/u;
const UNDECIDED = /^(tbd|tbc|t\.b\.d\.?|\?+|offen|待定)$/i;
/** Three are a date. */
const MOST_TIMES = 2;

const isTime = (part: string) => {
  const unit = TIME.exec(part)?.[2];
  return unit === '' || (unit !== undefined && unitIn(unit) !== undefined);
};

/** Undefined for a plain time, and for a cell that has anything but times and send types. */
export function wordyPeriod(cell: string): WordyPeriod | undefined {
  const text = cell.slice(0, 100).normalize('NFKC');
  if (isTime(text)) return undefined;
  if (UNDECIDED.test(text)) return { times: [] };
  const parts = text.replace(TOLERANCE, '').split(BETWEEN);
  const filled = parts.map((part) => part.trim()).filter(Boolean);
  const [times, words] = [filled.filter(isTime), filled.filter((part) => !isTime(part))];
  if (filled.length === 0 || times.length > MOST_TIMES) return undefined;
  if (words.some((word) => /\d/.test(word) || sendTypeOf(word) === undefined)) return undefined;
  const sendType = sendTypeOf(words.join(' '));
  return { times, sendType: sendType && { ...sendType, isCyclic: sendType.isCyclic || times.length > 0 } };
}
