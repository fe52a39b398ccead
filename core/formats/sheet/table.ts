import { parse } from 'csv-parse/sync';
import { InputError, messageOf } from '../../input-error.js';
import { LIMITS } from '../../limits.js';
import { type Column, columnOf, unitIn } from './columns.js';

export interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

export interface Table {
  readonly delimiter: string;
  readonly header: Row;
  readonly columns: readonly Column[];
  readonly rows: readonly Row[];
}

const DELIMITERS = [',', ';', '\t', '|'];
const MOST_TITLE_LINES = 100;
/** Spreadsheets save empty rows by the thousand. Those do not count, unless they are ragged, which makes them slow. */
const MOST_ROWS = 2 * LIMITS.messages;

function readRows(text: string, delimiter: string, firstLine: number): Row[] {
  const rows: Row[] = [];
  let counted = 0;
  parse(text, {
    delimiter,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    skip_empty_lines: true,
    on_record: (record: string[], { lines }) => {
      // The invisible characters come with text pasted from elsewhere.
      const cells = record.map((cell) =>
        cell
          .replace(/[\u200b-\u200f\ufeff]/g, '')
          .trim()
          .replace(/^"(.*)"$/s, '$1'),
      );
      const filled = cells.some((cell) => cell !== '');
      if (filled) rows.push({ line: firstLine + lines - 1, cells });
      if ((filled || cells.length !== rows[0].cells.length) && ++counted > MOST_ROWS) {
        throw new RangeError(`there are more than ${MOST_ROWS} rows`);
      }
      return null;
    },
  });
  return rows;
}

function columnsIn(line: string, delimiter: string): Column[] {
  return line
    .slice(0, 20_000)
    .split(delimiter)
    .flatMap((cell, i) => columnOf(cell, i) ?? []);
}

/** Takes the units from the row below the header, if it has nothing else in the columns that are used. */
function withUnitsRow(table: Table): Table {
  const [first, ...rows] = table.rows;
  const below = table.columns.map(({ index }) => (first?.cells[index] ?? '').replace(/^[([]?[-–—][)\]]?$/, ''));
  const fits = ({ unit }: Column, i: number) =>
    below[i] === '' || (unitIn(below[i]) !== undefined && (unit ?? unitIn(below[i])) === unitIn(below[i]));
  if (below.every((cell) => cell === '') || !table.columns.every(fits)) return table;
  return {
    ...table,
    rows,
    columns: table.columns.map((column, i) => ({ ...column, unit: column.unit ?? unitIn(below[i]) })),
  };
}

/** Finds the header row, below any title, and with it the delimiter. */
export function readTable(text: string, file: string): Table {
  const lines = text.split('\n', MOST_TITLE_LINES);
  for (const [i, line] of lines.entries()) {
    const [best] = DELIMITERS.map((delimiter) => ({ delimiter, found: columnsIn(line, delimiter) })).sort(
      (a, b) => b.found.length - a.found.length,
    );
    if (best.found.length < 2 || !best.found.some(({ kind }) => kind === 'id')) continue;
    const from = lines.slice(0, i).reduce((sum, above) => sum + above.length + 1, 0);
    try {
      const [header, ...rows] = readRows(text.slice(from), best.delimiter, i + 1);
      const columns = header.cells.flatMap((cell, index) => columnOf(cell, index) ?? []);
      return withUnitsRow({ delimiter: best.delimiter, header, rows, columns });
    } catch (error) {
      const { lines: within = 1 } = error as { lines?: number };
      throw new InputError(
        `${file}:${i + within}`,
        messageOf(error).replace(/ at line \d+/, ''),
        'Check the quotes, or save the sheet again.',
      );
    }
  }
  throw new InputError(
    file,
    'no header row was found',
    'Name the columns in one row, such as "Name,ID,Bytes,Period (ms),Sender".',
  );
}
