import { decodeAs } from '../../../code-pages/named-encoding.js';
import type { InputFile } from '../../../input-file.js';
import { code } from '../text/digits.js';
import { type Decode, decodeUtf8, type Line } from '../text/line.js';
import { linesOf } from '../text/lines.js';
import { type Heading, headingOf, type Role } from './headings.js';

const DELIMITERS = [...',;\t|'].map(code);
const MOST_LINES_BEFORE_HEADINGS = 60;
const SAMPLED_ROWS = 2000;
const HASH = code('#');
/** Time, identifier, length and a byte in each column after, as the public data sets of attacks have it. */
const BARE_ROW = /^\d+\.\d+,(0x)?[\da-f]{3,8},[1-8](,[\da-f]{2})+(,\w*)?$/i;
const BARE_HEADINGS = ['time', 'id', 'dlc', 'data'];
/** Those of the languages in which headings are known. */
const LEGACY_DECODERS = ['windows1252', 'gbk'].map(
  (name): Decode =>
    (bytes) =>
      decodeAs(bytes, name),
);

export const cellsOf = (line: Line) => Array.from({ length: line.fieldCount }, (_, field) => line.text(field));

/** The headings of a CSV file that may be a log, and its first rows, by which its spelling is judged. */
export class Table {
  readonly rows: string[][] = [];

  constructor(
    readonly delimiter: number,
    /** The line that has them, or the one before the first row if the file has none. */
    readonly headingLine: number,
    readonly headings: readonly Heading[],
    /** The lines above the headings. */
    readonly preamble: string,
    readonly decode = decodeUtf8,
  ) {}

  all(...roles: Role[]): Heading[] {
    return roles.flatMap((wanted) => this.headings.filter(({ role }) => role === wanted));
  }

  first(...roles: Role[]): Heading | undefined {
    return this.all(...roles)[0];
  }

  /** Those of a column that are not empty. */
  cells({ field }: Pick<Heading, 'field'>): string[] {
    return this.rows.flatMap((row) => row[field] || []);
  }
}

function tableIn(line: Line, preamble: string, decode: Decode): Table | undefined {
  line.decode = decode;
  for (const delimiter of DELIMITERS) {
    line.splitAt(delimiter);
    if (line.fieldCount < 3) continue;
    const table = new Table(delimiter, line.number, cellsOf(line).map(headingOf), preamble, decode);
    if (table.first('stamp', 'time', 'gap') && table.first('id') && table.first('data', 'byte', 'dlc', 'length'))
      return table;
  }
  return undefined;
}

const knownCount = ({ headings }: Table) => headings.filter(({ role }) => role !== undefined).length;

/** Sets the line to the character set in which most of its headings are known. */
function tableHeadedBy(line: Line, preamble: string): Table | undefined {
  const decoders = line.wholeText.includes('\ufffd') ? [decodeUtf8, ...LEGACY_DECODERS] : [decodeUtf8];
  const tables = decoders.flatMap((decode) => tableIn(line, preamble, decode) ?? []);
  const best = tables.sort((a, b) => knownCount(b) - knownCount(a)).at(0);
  line.decode = best?.decode ?? decodeUtf8;
  return best;
}

/** Undefined unless there are columns for a time, an identifier, and data or its length. */
export function findTable(file: InputFile): Table | undefined {
  let table: Table | undefined;
  let count = 0;
  let preamble = '';
  for (const line of linesOf(file)) {
    if (count++ === 0 && BARE_ROW.test(line.wholeText))
      table = new Table(DELIMITERS[0], line.number - 1, BARE_HEADINGS.map(headingOf), preamble);
    if (table === undefined) {
      table = tableHeadedBy(line, preamble);
      preamble += `${line.wholeText.slice(0, 200)}\n`;
      if (table === undefined && count > MOST_LINES_BEFORE_HEADINGS) break;
    } else if (line.bytes[line.start] !== HASH && !(line.unended && table.rows.length > 2)) {
      line.splitAt(table.delimiter);
      const cells = cellsOf(line);
      const { field } = table.all('stamp', 'time', 'gap')[0];
      if (/\d/.test(cells[field] ?? '')) table.rows.push(cells);
      if (count > SAMPLED_ROWS) break;
    }
  }
  return table;
}
