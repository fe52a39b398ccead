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
  if (goesUp && recurs) return true;
  if (table.first('design')) return false;
  const stamped = column.role === 'stamp' || times[0] > 1e9 || /\d:\d\d:\d/.test(table.cells(column)[0] ?? '');
  if (table.first('name')) return stamped && repeats > 0;
  const hasData = table.first('data', 'byte') !== undefined;
  if (stamped) return hasData || repeats > 0;
  const [id] = table.all('id');
  if (!hasData || column.field > id.field) return false;
  // Gaps, and times that cannot be read, do not go up.
  if (column.role === 'gap' || times.every(Number.isNaN))
    return times.length > 0 && 2 * new Set(table.cells(id)).size <= times.length;
  // No period is zero.
  return times[0] === 0 || (goesUp && repeats > 0);
}

export function isCsvLog({ bytes, text }: Head): boolean {
  const table = text === '' ? undefined : findTable(fileOf('', bytes));
  return table !== undefined && holdsFrames(table);
}
