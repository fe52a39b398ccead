import { parse } from 'csv-parse/sync';
import { InputError, messageOf } from '../../input-error.js';
import { LIMITS } from '../../limits.js';
import { cleanCell, type Row } from './grid.js';
import { findTable, MOST_TITLE_ROWS, type Table, usedCount } from './header.js';

interface CsvRow extends Row {
  /** A quoted cell may have line breaks. `line` is the row's last. */
  readonly firstLine: number;
}

const DELIMITERS = [',', ';', '\t', '|'];
const HEAD_CHARACTERS = 1 << 16;
const HEAD_ROWS = MOST_TITLE_ROWS + 10;
const MOST_STRAY_QUOTES = 5;
/** Rows of another length than the header are slow to parse. */
const MOST_RAGGED_ROWS = 2 * LIMITS.messages;

function fromLine(text: string, line: number): string {
  return text.slice(text.split('\n', line - 1).reduce((sum, above) => sum + above.length + 1, 0));
}

/** Adds to `rows` as it goes, so that they are there after an error. Spreadsheets save empty rows by the thousand. */
function parseInto(rows: CsvRow[], text: string, delimiter: string, startLine: number, to = -1): void {
  let [width, raggedCount, cellCount] = [0, 0, 0];
  parse(fromLine(text, startLine), {
    delimiter,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    skip_empty_lines: true,
    to,
    on_record: (record: string[], { lines }) => {
      const cells = record.map((cell) => cleanCell(cell).replace(/^"(.*)"$/s, '$1'));
      const line = startLine + lines - 1;
      width ||= cells.length;
      if (cells.some((cell) => cell !== '')) {
        rows.push({ line, cells, firstLine: line + 1 - record.join('').split('\n').length });
        cellCount += cells.length;
      }
      if (cells.length !== width && ++raggedCount > MOST_RAGGED_ROWS)
        throw new RangeError(`more than ${MOST_RAGGED_ROWS} rows are longer or shorter than the header`);
      if (rows.length > LIMITS.sheetRows || cellCount > LIMITS.sheetCells)
        throw new RangeError(`there are more than ${LIMITS.sheetRows} rows or ${LIMITS.sheetCells} cells`);
      return to < 0 ? null : record;
    },
  });
}

function tableInHead(head: string, place: string, delimiter: string, startLine: number) {
  const rows: CsvRow[] = [];
  try {
    parseInto(rows, head, delimiter, startLine, HEAD_ROWS);
  } catch {
    // The head may end within quotes, and the delimiter may be the wrong one. A real fault is met again in the whole text.
  }
  return { rows, table: findTable({ place, rows, delimiter }) };
}

/** The header, and with it the delimiter, from the start of the text alone. */
export function findCsvHeader(text: string, file: string): { table?: Table; rows: readonly CsvRow[] } {
  const head = text.slice(0, HEAD_CHARACTERS);
  // A title may open a quote and never close it.
  const afterStrayQuotes = head
    .split('\n', MOST_TITLE_ROWS)
    .flatMap((line, i) => (line.split('"').length % 2 === 0 ? i + 2 : []));
  for (const startLine of [1, ...afterStrayQuotes.slice(0, MOST_STRAY_QUOTES)]) {
    const [best] = DELIMITERS.filter((delimiter) => head.includes(delimiter))
      .map((delimiter) => tableInHead(head, file, delimiter, startLine))
      .sort((a, b) => usedCount(b.table) - usedCount(a.table));
    if (best?.table) return best;
  }
  return { rows: [] };
}

/** Throws an InputError. */
export function readCsvTable(text: string, file: string): Table {
  const { table, rows: head } = findCsvHeader(text, file);
  if (table === undefined) {
    const remedy = 'Name the columns in one row, such as "Name,ID,Bytes,Period (ms),Sender".';
    throw new InputError(file, 'no header row was found', remedy);
  }
  const startLine = head.find(({ line }) => line === table.headerLine)?.firstLine ?? 1;
  const rows: CsvRow[] = [];
  try {
    parseInto(rows, text, table.delimiter ?? ',', startLine);
  } catch (error) {
    const { lines: within = 1 } = error as { lines?: number };
    throw new InputError(
      `${file}:${startLine + within - 1}`,
      messageOf(error).replace(/ at line \d+/, ''),
      error instanceof RangeError ? 'Keep one bus in each file.' : 'Check the quotes, or save the sheet again.',
    );
  }
  const lastHeaderLine = Math.max(...table.header.map(({ line }) => line));
  return { ...table, rows: rows.filter(({ line }) => line > lastHeaderLine) };
}
