import type { Head } from '../../../format.js';
import { fileOf } from '../../../input-file.js';
import { dialectOf } from './dialects.js';
import { findTable, type Table } from './table.js';
import { repeatGaps, sampledTimes, timeColumn } from './times.js';

/** Stamps from several channels or drivers are a little out of order. */
const MOST_FALLING_SHARE = 0.2;

/** A list of messages can have the same headings, with "Time" for the period. Its rows do not come back later. */
function holdsFrames(table: Table): boolean {
  if (dialectOf(table) !== undefined) return true;
  const column = timeColumn(table);
  const times = sampledTimes(table, column);
  const steps = times.slice(1).map((time, row) => time - times[row]);
  const rises = steps.filter((step) => step > 0).length;
  const falls = steps.filter((step) => step < 0).length;
  const goesUp = rises > 0 && falls <= MOST_FALLING_SHARE * steps.length;
  const repeats = repeatGaps(table, times).length;
  const recurs = repeats >= 3 && repeats >= times.length / 2;
  if (table.first('design')) return goesUp && recurs;
  if (column.role !== 'time' || table.first('stamp')) return true;
  if (times[0] > 1e9 || table.cells(column).some((cell) => /\d:\d\d:\d/.test(cell))) return true;
  const leads = column.field < table.all('id')[0].field && table.first('data', 'byte') && !table.first('name');
  if (recurs && goesUp) return true;
  // No period is zero.
  return Boolean(leads) && (times[0] === 0 || (goesUp && repeats > 0));
}

export function isCsvLog({ bytes, text }: Head): boolean {
  const table = text === '' ? undefined : findTable(fileOf('', bytes));
  return table !== undefined && holdsFrames(table);
}
