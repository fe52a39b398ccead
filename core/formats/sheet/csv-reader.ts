import { FD_LENGTHS, hexToBytes, MAX_BASE_ID } from '../../can/frame.js';
import { InputError } from '../../input-error.js';
import { MessageSet } from '../message-set.js';
import type { MessageDocument } from '../../scenario/schema/schema.js';
import { isName, NAME_REMEDY } from '../../scenario/schema/schema-types.js';
import type { Source } from '../../scenario/source.js';
import { decimalMarkOf, isBareHex, readCount, readFlag, readIdentifier, readTime, type RefuseCell } from './cells.js';
import { type Column, type ColumnKind, meantHeading } from './columns.js';
import { readTable, type Row, type Table } from './table.js';

const TIMES = ['period', 'deadline', 'jitter', 'offset'] as const;
/** What `analyze --csv` adds to a message set. */
const RESULT_HEADING = /^(frame time|response|slack|schedulable|errors absorbed)/i;

const MOST_HINTS = 100;

class Sheet {
  private readonly columns = new Map<ColumnKind, Column>();
  private readonly decimalMark: string | undefined;
  private readonly radix: 'hex' | 'dec' | undefined;

  constructor(
    private readonly table: Table,
    private readonly file: string,
    private readonly set: MessageSet,
  ) {
    const { header, rows, columns, delimiter } = table;
    const refuseHeader = (problem: string, remedy: string) => new InputError(`${file}:${header.line}`, problem, remedy);
    for (const column of columns) {
      const twin = this.columns.get(column.kind);
      // An identifier is often given in both bases.
      if (twin && (column.kind !== 'id' || twin.unit === column.unit)) {
        throw refuseHeader(
          `the columns "${twin.heading}" and "${column.heading}" mean the same`,
          'Rename or remove one.',
        );
      }
      if (column.kind === 'bytes' && /^bits?$/.test(column.unit ?? ''))
        throw refuseHeader(`"${column.heading}" is in bits`, 'Give bytes.');
      if (!twin?.unit) this.columns.set(column.kind, column);
    }
    const ignored = header.cells.filter(
      (cell, i) => cell !== '' && !RESULT_HEADING.test(cell) && !columns.some(({ index }) => index === i),
    );
    if (ignored.length > 0)
      set.warnings.add(header.line, `these columns are not used: ${ignored.join(', ').slice(0, 300)}`);
    for (const heading of ignored.slice(0, MOST_HINTS)) {
      const meant = meantHeading(heading, (kind) => this.has(kind));
      if (meant) set.warnings.add(header.line, `if "${heading}" is meant to be the ${meant}, correct its spelling`);
    }
    if (!this.has('bytes') && !this.has('dlc') && !this.has('data'))
      set.warnings.add(header.line, 'no column gives a length; taken as 8 bytes');

    const marks = new Set(rows.flatMap((row) => TIMES.flatMap((kind) => decimalMarkOf(this.cell(row, kind)) ?? [])));
    this.decimalMark = marks.size === 1 ? [...marks][0] : undefined;
    // Where commas separate cells, the sheet was not saved with decimal commas.
    if (
      marks.size === 0 &&
      delimiter === ',' &&
      !rows.some((row) => TIMES.some((kind) => this.cell(row, kind).includes(',')))
    ) {
      this.decimalMark = '.';
    }
    const unit = this.columns.get('id')?.unit;
    const lettered = rows.find((row) => isBareHex(this.cell(row, 'id')));
    this.radix = unit === 'hex' || unit === 'dec' ? unit : undefined;
    if (this.radix === undefined && lettered !== undefined) {
      const problem = `identifier "${this.cell(lettered, 'id')}" is hex, so the others may be hex or decimal`;
      const doubtful = rows.some((row) => /^\d{2,}$/.test(this.cell(row, 'id')));
      if (doubtful)
        throw new InputError(
          `${file}:${lettered.line}`,
          problem,
          'Put "(hex)" in the heading, or 0x before each hex one.',
        );
      this.radix = 'hex';
    }
  }

  read(row: Row): void {
    const { set, table } = this;
    if (row.cells.join() === table.header.cells.join() || /^(#(?![\da-f]+$)|\/\/)/i.test(row.cells[0])) return;
    const filled = row.cells.filter((cell) => cell !== '');
    // A subtitle, a note or a total. A message always has an identifier and more.
    if (
      (filled.length === 1 && !/^(0x)?\d/i.test(this.cell(row, 'id'))) ||
      (/^(total|sum)\b/i.test(filled[0]) && !/\d/.test(this.cell(row, 'id')))
    ) {
      return set.warnings.add(row.line, `skipped "${filled[0].slice(0, 40)}", which is no message`);
    }
    if (row.cells.slice(table.header.cells.length).some((cell) => cell !== '')) {
      const remedy = `Put quotes round any cell that holds a "${table.delimiter}", such as a decimal comma.`;
      throw new InputError(`${this.file}:${row.line}`, 'this row has more cells than the header', remedy);
    }
    const id = readIdentifier(this.cell(row, 'id'), this.radix, this.refuser(row, 'id'));
    const flag = (kind: ColumnKind) => readFlag(this.cell(row, kind), this.refuser(row, kind));
    const name = (kind: ColumnKind) => {
      const text = this.cell(row, kind)
        .replace(/^'(?=[=+\-@'])/, '')
        .replace(/\s+/g, ' ');
      return text === '' ? undefined : isName(text) ? text : this.refuser(row, kind)('is not a name', NAME_REMEDY);
    };
    const length = this.readLength(row, flag('fd'));
    const fd = flag('fd') ?? ((!this.has('fd') && Number(length.bytes) > 8) || undefined);
    const message: MessageDocument = {
      name: name('name') ?? `0x${id.toString(16).toUpperCase()}`,
      id,
      extended: flag('extended') ?? ((!this.has('extended') && id > MAX_BASE_ID) || undefined),
      remote: flag('remote'),
      fd,
      brs: this.has('brs') ? flag('brs') : fd,
      ...length,
    };
    if (fd && !this.has('fd')) set.warnings.add(row.line, `${message.name} has ${length.bytes} bytes; read as CAN FD`);
    for (const kind of TIMES) {
      const column = this.columns.get(kind);
      if (column) message[kind] = readTime(this.cell(row, kind), column, this.decimalMark, this.refuser(row, kind));
    }
    set.add(row.line, name('sender'), message);
  }

  private readLength(row: Row, fd: boolean | undefined): Pick<MessageDocument, 'bytes' | 'dlc' | 'data'> {
    const data = this.cell(row, 'data') || undefined;
    if (data !== undefined && hexToBytes(data) === undefined)
      this.refuser(row, 'data')(
        'is not a payload',
        'Write pairs of hex digits. From python-can, save a .log file instead.',
      );
    const kind = (['bytes', 'dlc'] as const).find((candidate) => this.has(candidate));
    if (kind === undefined) return this.has('data') ? { data: data ?? '' } : { bytes: 8 };
    const refuse = this.refuser(row, kind);
    const count = readCount(this.cell(row, kind), refuse);
    if (kind === 'bytes' || count <= 8 || count > 15) return { bytes: count, data };
    if (count === 12 && (fd || !this.has('fd')))
      refuse('could be 12 bytes, or the code for 24', 'Call the column "Bytes", and give bytes.');
    return fd ? { bytes: FD_LENGTHS[count], data } : { dlc: count, data };
  }

  private has(kind: ColumnKind): boolean {
    return this.columns.has(kind);
  }

  private cell({ cells }: Row, kind: ColumnKind): string {
    return cells[this.columns.get(kind)?.index ?? -1] ?? '';
  }

  private refuser(row: Row, kind: ColumnKind): RefuseCell {
    return (problem, remedy) => {
      const what = `"${this.cell(row, kind).slice(0, 60)}" in column "${this.columns.get(kind)?.heading}"`;
      throw new InputError(`${this.file}:${row.line}`, `row ${row.line}: ${what} ${problem}`, remedy);
    };
  }
}

/** Reads a message set as a spreadsheet saves it. What could mean two things is refused, never guessed. */
export function readCsv(text: string, file: string): Source {
  const table = readTable(text, file);
  const set = new MessageSet(file);
  const sheet = new Sheet(table, file, set);
  for (const row of table.rows) sheet.read(row);
  if (set.size === 0)
    throw new InputError(
      `${file}:${table.header.line}`,
      'there are no messages below the header',
      'Add a row for each.',
    );
  return set.toSource({});
}
