import { InputError } from '../../../../input-error.js';
import type { Omissions } from '../omissions.js';
import { code, DIGITS, isBlank, lowerCase, numberIn } from '../text/digits.js';
import { Stamp, TIME_UNITS, type TimeUnit } from '../text/stamp.js';
import { areGaps } from '../text/stamp-trend.js';
import type { Dialect } from './dialects.js';
import type { Heading } from './headings.js';
import type { Table } from './table.js';

type UnitName = keyof typeof TIME_UNITS;
/** Returns false if the bytes hold no time. */
export type TimeReader = (stamp: Stamp, bytes: Uint8Array, from: number, to: number) => boolean;

const UNIT_WORDS = { s: 'seconds', ms: 'milliseconds', us: 'microseconds', ns: 'nanoseconds' };
const UNIT_NAMES = Object.keys(TIME_UNITS) as UnitName[];
const [A, M, P, T, Z, PLUS, MINUS, COLON] = [...'amptz+-:'].map(code);
const HOUR_SECONDS = 3600;
const HALF_DAY_SECONDS = 12 * HOUR_SECONDS;
/** From 2001 to 2096. */
const EPOCH_SECONDS = { least: 1e9, most: 4e9 };
/** With an exponent, as Python writes a small number, or with a unit of its own. */
const SPELT_NUMBER = /^((?:\d{1,20}(?:[.,]\d*)?|\.\d+)(?:e[-+]?\d+)?)\s*([muµμn]?s)?$/i;
const [DECODER, ENCODER] = [new TextDecoder(), new TextEncoder()];

const numberReader =
  (unit: TimeUnit): TimeReader =>
  (stamp, bytes, from, to) => {
    if (stamp.readDecimal(bytes, from, to, unit)) return true;
    const [, number, ownUnit] = SPELT_NUMBER.exec(DECODER.decode(bytes.subarray(from, to))) ?? [];
    if (number === undefined) return false;
    const plain = ENCODER.encode(Number(number.replace(',', '.')).toFixed(9));
    const name = ownUnit?.toLowerCase().replace(/[µμ]/, 'u') as UnitName | undefined;
    return stamp.readDecimal(plain, 0, plain.length, name ? TIME_UNITS[name] : unit);
  };

/** Where a time ends, before any "Z" or "+01:00". */
function endBeforeZone(bytes: Uint8Array, from: number, to: number): number {
  if (lowerCase(bytes[to - 1]) === Z) return to - 1;
  for (let at = Math.max(from + 11, to - 6); at < to; at++) if (bytes[at] === PLUS || bytes[at] === MINUS) return at;
  return to;
}

/** Of a date in a local order only the time of day is used, which spares guessing at the order. */
const readClock: TimeReader = (stamp, bytes, from, end) => {
  const half = lowerCase(bytes[end - 1]) === M ? lowerCase(bytes[end - 2]) : undefined;
  const hasHalf = half === A || half === P;
  const to = hasHalf ? end - (isBlank(bytes[end - 3]) ? 3 : 2) : endBeforeZone(bytes, from, end);
  if (!hasHalf && stamp.readDateAndTime(bytes, from, to)) return true;
  let start = to;
  while (start > from && !isBlank(bytes[start - 1]) && lowerCase(bytes[start - 1]) !== T) start--;
  if (!stamp.readTimeOfDay(bytes, start, to) && !readPackedClock(stamp, bytes, start, to)) return false;
  if (hasHalf) stamp.seconds = (stamp.seconds % HALF_DAY_SECONDS) + (half === P ? HALF_DAY_SECONDS : 0);
  stamp.passMidnights();
  return true;
};

/** "59:59.985", which is what Excel leaves of a time of day. The hours that pass are counted. */
function minutesReader(): TimeReader {
  let [hourCount, lastSeconds] = [0, 0];
  return (stamp, bytes, from, to) => {
    const colon = bytes[from + 1] === COLON ? from + 1 : from + 2;
    const minutes = bytes[colon] === COLON ? numberIn(bytes, from, colon, 10) : -1;
    if (minutes < 0 || !stamp.readDecimal(bytes, colon + 1, to, TIME_UNITS.s)) return false;
    const seconds = 60 * minutes + stamp.seconds;
    if (seconds < lastSeconds - HOUR_SECONDS / 2) hourCount++;
    lastSeconds = seconds;
    stamp.seconds = seconds + HOUR_SECONDS * hourCount;
    return true;
  };
}

/** The CL2000 logger's hhmmss and milliseconds, with or without colons. */
const readPackedClock: TimeReader = (stamp, bytes, from, to) => {
  const step = bytes[from + 2] === COLON ? 3 : 2;
  const ms = numberIn(bytes, to - 3, to, 10);
  const gap = to - 3 - (from + 2 * step + 2);
  if (ms < 0 || gap < 0 || gap > 1 || (gap === 1 && DIGITS[bytes[to - 4]] < 10)) return false;
  stamp.seconds = 0;
  stamp.nanoseconds = 1e6 * ms;
  for (let at = from; at < from + 3 * step; at += step) {
    const part = numberIn(bytes, at, at + 2, 10);
    if (part < 0 || part > 60) return false;
    stamp.seconds = 60 * stamp.seconds + part;
  }
  return true;
};

/** Undefined unless most of the cells show a clock. */
function clockReader(cells: readonly string[]): TimeReader | undefined {
  const mostAre = (pattern: RegExp) => 2 * cells.filter((cell) => pattern.test(cell)).length > cells.length;
  if (mostAre(/^\d\d?:\d\d[.,]\d+$/)) return minutesReader();
  return mostAre(/\d[:T]\d/) ? readClock : undefined;
}

/** The time in each sampled row, in the column's own unit, or NaN. */
export function sampledTimes(table: Table, column: Heading): number[] {
  const read = clockReader(table.cells(column)) ?? numberReader(TIME_UNITS.s);
  const stamp = new Stamp();
  return table.rows.map(({ [column.field]: cell = '' }) => {
    const bytes = ENCODER.encode(cell);
    if (/^\d+$/.test(cell)) return Number(cell);
    return read(stamp, bytes, 0, bytes.length) ? stamp.roughSeconds : NaN;
  });
}

/** Of several columns of times, the one that tells most rows apart, and a column of gaps only if there is no other. */
export function timeColumn(table: Table): Heading {
  const distinct = (column: Heading) => new Set(sampledTimes(table, column).filter(Number.isFinite)).size;
  const columns = table.all('stamp', 'time').sort((a, b) => a.field - b.field);
  const counts = columns.map(distinct);
  return columns[counts.indexOf(Math.max(...counts))] ?? table.all('gap')[0];
}

const median = (values: readonly number[]) => values.toSorted((a, b) => a - b)[values.length >>> 1];

/** How long after the last row with its identifier each row comes, for those that have a time of their own. */
export function repeatGaps(table: Table, times: readonly number[]): number[] {
  const { field } = table.all('id')[0];
  const channel = table.first('channel')?.field ?? -1;
  const last = new Map<string, number>();
  return table.rows.flatMap((cells, row) => {
    const message = `${cells[channel]} ${cells[field]}`;
    const gap = times[row] - (last.get(message) ?? NaN);
    last.set(message, times[row]);
    return cells[field] && gap > 0 ? [gap] : [];
  });
}

/** The one unit in which the usual message has a usual period. Undefined where two would do. */
function likelyUnit(usualGap: number, fractional: boolean): UnitName | undefined {
  if (fractional && !(usualGap >= 2)) return 's';
  if (usualGap >= 2 && usualGap < 900) return 'ms';
  if (usualGap >= 2000 && usualGap < 900e3) return 'us';
  return usualGap >= 2e6 && usualGap < 900e6 ? 'ns' : undefined;
}

function unitOf(table: Table, column: Heading, times: number[], place: string, omissions: Omissions): UnitName {
  const remedy = `Put the unit in the heading, as in "${column.text.replace(/\s*[([].*/, '')} (ms)": s, ms, us or ns.`;
  if (column.unit !== undefined && !/^(abs|rel|epoch|unix|utc|dec)/.test(column.unit))
    throw new InputError(place, `"${column.unit}" is not a known unit of time`, remedy);
  const fractional = table.cells(column).some((cell) => /[.,]/.test(cell));
  const usual = median(times.filter(Number.isFinite));
  const dated = UNIT_NAMES.find((name) => {
    const seconds = usual / 10 ** TIME_UNITS[name];
    return seconds >= EPOCH_SECONDS.least && seconds < EPOCH_SECONDS.most;
  });
  const likely = likelyUnit(median(repeatGaps(table, times)), fractional);
  // A count of microseconds since power-on passes for a date in seconds after 17 minutes.
  const unit = dated === 's' && !fractional ? (likely ?? dated) : (dated ?? likely);
  if (unit === undefined) throw new InputError(place, `the unit of "${column.text}" is not known`, remedy);
  if (!(dated === 's' && fractional))
    omissions.sayOnce(`"${column.text}" has no unit, and is read as ${UNIT_WORDS[unit]}. ${remedy}`);
  return unit;
}

/** How the column is read. A unit that neither heading nor dialect gives is warned of, or throws an InputError. */
export function timeReader(
  table: Table,
  column: Heading,
  dialect: Dialect | undefined,
  place: string,
  omissions: Omissions,
): TimeReader {
  const clock = clockReader(table.cells(column));
  if (clock) return clock;
  const given = sampledTimes(table, column);
  if (!given.some(Number.isFinite)) return numberReader(TIME_UNITS.s);
  const gaps = column.role === 'gap' || (dialect === undefined && given[0] === 0 && areGaps(given));
  if (gaps && column.role !== 'gap') omissions.sayOnce('the timestamps do not go up, so they are read as gaps');
  let sum = 0;
  const times = gaps ? given.map((gap) => (sum += gap || 0)) : given;
  // Tools that copy SavvyCAN's headings may write seconds, but it never writes a fraction itself.
  const imitation = dialect?.timeUnit === 'us' && given.some((time) => time % 1 > 0);
  const inCells = table.cells(column).every((cell) => /s$/i.test(cell)) ? 's' : undefined;
  const stated =
    UNIT_NAMES.find((name) => name === column.unit) ?? inCells ?? (imitation ? undefined : dialect?.timeUnit);
  const read = numberReader(TIME_UNITS[stated ?? unitOf(table, column, times, place, omissions)]);
  if (!gaps) return read;
  return (stamp, bytes, from, to) => {
    const found = read(stamp, bytes, from, to);
    if (found) stamp.addUp();
    return found;
  };
}
