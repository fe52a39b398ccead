import { cellAt, type Grid, type Row } from './grid.js';
import { mayNameIdentifier, type Meaning, meaningOf, unitIn } from './headings.js';

export interface Heading extends Partial<Meaning> {
  readonly index: number;
  /** Its own text, from all the rows of the header. */
  readonly text: string;
  /** The lowest of those: a node's name, if it is a node's column. */
  readonly lowest: string;
  /** The title that it shares with its neighbours, if any. */
  readonly group: string;
}

export interface Table extends Grid {
  readonly header: readonly Row[];
  /** The row of the header that names the identifier. */
  readonly headerLine: number;
  readonly headings: readonly Heading[];
}

export const MOST_TITLE_ROWS = 100;
const MOST_COLUMNS = 2000;
const MOST_ROWS_BELOW = 3;
const MOST_HEADERS_TRIED = 8;

const BLANK = /^([([]?[-–—/][)\]]?)?$/;
const filledCount = (row: Row) => row.cells.filter((cell) => cell !== '').length;

function headingsOf(header: readonly Row[]): Heading[] {
  const width = Math.min(MOST_COLUMNS, Math.max(...header.map(({ cells }) => cells.length)));
  let group = '';
  return Array.from({ length: width }, (_, index) => {
    const texts = [...new Set(header.map((row) => cellAt(row, { index })).filter((cell) => !BLANK.test(cell)))];
    const hasTop = !BLANK.test(cellAt(header[0], { index }));
    // A title that is merged over several columns stands in the first of them.
    if (hasTop || texts.length === 0) group = texts.length > 1 ? texts[0] : '';
    const text = texts.join('\n');
    const readings = [hasTop ? '' : `${group}\n${text}`, text, texts.slice(1).join('\n'), ...texts.toReversed()];
    const meaning = readings.reduce<Meaning | undefined>(
      (found, next) => found ?? (next ? meaningOf(next) : found),
      undefined,
    );
    const unit = meaning?.unit ?? texts.map(unitIn).find(Boolean);
    return { ...meaning, unit, index, text, group, lowest: texts.at(-1) ?? '' };
  });
}

const isUsed = ({ kind }: Partial<Meaning>) => kind !== undefined && kind !== 'aside';

/** Whether a row goes on with the header: it has units, translations, subheadings or the names of nodes, and no values. */
function continues(header: readonly Row[], row: Row): boolean {
  const [before, after] = [headingsOf(header), headingsOf([...header, row])];
  let [headingCount, otherCount] = [0, 0];
  for (const heading of after) {
    const [cell, above] = [cellAt(row, heading), before[heading.index]];
    if (BLANK.test(cell) || header.some((upper) => cellAt(upper, heading) === cell)) continue;
    const unit = unitIn(cell);
    if (unit !== undefined && above?.kind) {
      if (isUsed(above) && (above.unit ?? unit) !== unit) return false;
      headingCount++;
    } else if (meaningOf(cell) !== undefined || (heading.kind !== undefined && heading.kind !== above?.kind))
      headingCount++;
    else if (/^[\d$#]/.test(cell) && above?.kind) return false;
    else if (above?.kind === 'id' && /^[\da-f]+[hx]*$|\d/i.test(cell)) return false;
    else otherCount++;
  }
  const isUnderTitle = after.some(({ group, index }) => group !== '' && BLANK.test(cellAt(header[0], { index })));
  const hasUnit = before.some((heading) => isUsed(heading) && unitIn(cellAt(row, heading)) !== undefined);
  return hasUnit || headingCount > 1 || (isUnderTitle && headingCount + otherCount > 1);
}

/** Whether the row above the identifier's heading belongs to the header, and is no title of the whole sheet. */
function leadsInto(upper: Row, row: Row): boolean {
  if (upper.line < row.line - 1 && upper.cells.length !== row.cells.length) return false;
  const isHeading = (cell: string) => cell !== '' && meaningOf(cell) !== undefined;
  const isOverGap = upper.cells.some((cell, index) => cell !== '' && cellAt(row, { index }) === '');
  // "Period:" and its value are a note.
  if (upper.cells.some((cell) => /^[\d.,]+\s*\w{0,6}$|[:：]$/.test(cell))) return false;
  if (filledCount(upper) > 1) return isOverGap || upper.cells.slice(0, MOST_COLUMNS).some(isHeading);
  return upper.cells.findIndex(isHeading) > 0;
}

const namesIdentifier = (row: Row) =>
  row.cells.slice(0, MOST_COLUMNS).some((cell) => mayNameIdentifier(cell) && meaningOf(cell)?.kind === 'id');

function tableAt(grid: Grid, at: number): Table {
  const { rows } = grid;
  const header = [rows[at]];
  let next = at + 1;
  while (next < rows.length && next <= at + MOST_ROWS_BELOW && continues(header, rows[next])) header.push(rows[next++]);
  if (at > 0 && leadsInto(rows[at - 1], rows[at])) {
    const taller = [rows[at - 1], ...header];
    if (headingsOf(taller).some(({ kind }) => kind === 'id')) header.unshift(rows[at - 1]);
  }
  return { ...grid, header, headerLine: rows[at].line, headings: headingsOf(header), rows: rows.slice(next) };
}

export const usedCount = (table: Table | undefined) => table?.headings.filter(isUsed).length ?? 0;

const describesFrames = ({ headings }: Table) =>
  headings.some(({ kind }) => kind === 'period' || kind === 'bytes' || kind === 'dlc');

/** Finds the header, of one row or several, below any title. Undefined if no row names an identifier and something else. */
export function findTable(grid: Grid): Table | undefined {
  let [best, triedCount]: [Table | undefined, number] = [undefined, 0];
  for (const [at, row] of grid.rows.slice(0, MOST_TITLE_ROWS).entries()) {
    if (row.line <= (best?.header.at(-1)?.line ?? 0) || !namesIdentifier(row)) continue;
    const table = tableAt(grid, at);
    if (table.headings.some(({ kind }) => kind === 'id') && usedCount(table) > Math.max(1, usedCount(best)))
      best = table;
    // A title block, too, may have an "ID" and a "Name".
    if ((best && describesFrames(best)) || ++triedCount >= MOST_HEADERS_TRIED) break;
  }
  return best;
}
