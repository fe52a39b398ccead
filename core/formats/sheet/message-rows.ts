import { InputError } from '../../input-error.js';
import type { MessageSet } from '../message-set.js';
import type { CellReader } from './cell-reader.js';
import { NOT_APPLICABLE } from './cells.js';
import { cellAt, quoted, type Row } from './grid.js';
import { type Identifier, looksLikeIdentifier, needsExtended } from './identifiers.js';
import type { Layout } from './layout.js';
import type { ColumnKind } from './vocabulary.js';

/** The rows that describe one message. */
export interface MessageRows {
  readonly identifier: Identifier;
  readonly name: string;
  readonly rows: Row[];
}

const FIGURES = ['period', 'bytes', 'dlc', 'signalName', 'signalLength', 'startBit', 'startByte'] as const;
const COMMENT = /^(#(?![\da-f]+$)|\/\/)/i;
const TOTAL = /^((total|sum|summe|gesamt)\b|合计|总计)/i;

/** A name that is typed again in each row may vary in case, spaces and punctuation. */
const foldedName = (name: string) =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');

/** Sorts the rows of a table into messages, whether a message's cells are repeated, left blank or merged. */
export class MessageGatherer {
  private readonly messages: MessageRows[] = [];
  private readonly byKey = new Map<string, MessageRows>();
  private readonly headerTexts: ReadonlySet<string>;
  private readonly width: number;
  private current: MessageRows | undefined;

  constructor(
    private readonly layout: Layout,
    private readonly cells: CellReader,
    private readonly set: MessageSet,
  ) {
    const { header } = layout.table;
    this.headerTexts = new Set(header.map((row) => row.cells.join()));
    this.width = Math.max(...header.map((row) => row.cells.length));
  }

  /** Throws an InputError. */
  gather(rows: readonly Row[]): readonly MessageRows[] {
    for (const row of rows) {
      if (this.isPassedOver(row)) continue;
      this.checkWidth(row);
      this.current = this.continued(row) ?? this.started(row);
      this.current.rows.push(row);
    }
    return this.messages;
  }

  private isPassedOver(row: Row): boolean {
    if (this.headerTexts.has(row.cells.join()) || COMMENT.test(row.cells[0] ?? '')) return true;
    if (row.cells.every((cell) => NOT_APPLICABLE.test(cell))) return true;
    const { layout, cells } = this;
    const filled = row.cells.filter((cell) => cell !== '');
    const id = cellAt(row, layout.id);
    const isSum = TOTAL.test(filled[0]) && this.sumsIdentifiers(row);
    if (looksLikeIdentifier(id) && !isSum) return false;
    // A subtitle, a note or a total. A message always has an identifier and more.
    const isAlone =
      filled.length === 1 && (!layout.hasSignals || id !== '' || cells.text(row, 'name') !== '' || !this.current);
    const isTotal = TOTAL.test(filled[0]) && cells.text(row, 'signalName') === '' && !/\d/.test(id);
    if (!isAlone && !isTotal && !isSum && !this.isFootnote(row)) return false;
    this.set.warnings.add(row.line, `skipped ${quoted(filled[0].slice(0, 40))}, which is no message`);
    return true;
  }

  /** A spreadsheet's row of totals adds up every column that looks like numbers. */
  private sumsIdentifiers(row: Row): boolean {
    const { table, id } = this.layout;
    if (row !== table.rows.at(-1)) return false;
    const above = table.rows.slice(0, -1).flatMap((upper) => Number(cellAt(upper, id)) || []);
    return above.length > 1 && above.reduce((sum, number) => sum + number) === Number(cellAt(row, id));
  }

  /** Below a matrix there may be a legend: words in its first columns, and no figure or signal. */
  private isFootnote(row: Row): boolean {
    const text = (kind: ColumnKind) => this.cells.text(row, kind);
    const isMoreOfMessage = text('id') === '' && (text('name') === '' || text('name') === this.current?.name);
    return (
      this.layout.isMatrix &&
      !isMoreOfMessage &&
      !/^[\da-f]+h?$/i.test(text('id')) &&
      FIGURES.every((kind) => text(kind) === '')
    );
  }

  private checkWidth(row: Row): void {
    const { place, delimiter } = this.layout.table;
    if (delimiter === undefined || row.cells.slice(this.width).every((cell) => cell === '')) return;
    const remedy = `Put quotes round any cell that holds a "${delimiter}", such as a decimal comma.`;
    throw new InputError(`${place}:${row.line}`, 'this row has more cells than the header', remedy);
  }

  /** The message above, if this row has no identifier and is more of that one. */
  private continued(row: Row): MessageRows | undefined {
    const { layout, cells, current } = this;
    if (current === undefined || !NOT_APPLICABLE.test(cells.text(row, 'id'))) return undefined;
    const differing = layout.messageColumns.filter((column) => {
      const cell = cells.textAt(row, column);
      return !NOT_APPLICABLE.test(cell) && cell !== cellAt(current.rows[0], column);
    });
    if (!layout.hasSignals) return differing.length === 0 ? current : undefined;
    if (!differing.some((column) => column === layout.get('name'))) return current;
    const isSignalInNameColumn = !layout.has('signalName') && differing.length === 1;
    return isSignalInNameColumn ? current : undefined;
  }

  private started(row: Row): MessageRows {
    const { layout, cells, current } = this;
    const identifier = cells.identifier(row);
    const name = cells.text(row, 'name');
    const isSameId =
      current?.identifier.id === identifier.id && needsExtended(current.identifier) === needsExtended(identifier);
    if (layout.hasSignals && isSameId && name === '') return current;
    // In a list of messages, two rows are one message only if they say the very same.
    const rest = layout.hasSignals
      ? [foldedName(name)]
      : [...layout.messageColumns, ...layout.nodes].map((column) => cellAt(row, column));
    const key = [identifier.id, needsExtended(identifier), ...rest].join('\0');
    const known = this.byKey.get(key);
    if (known === undefined) {
      this.set.checkRoom(this.messages.length, row.line);
      if (layout.hasSignals && isSameId)
        this.set.warnings.add(
          row.line,
          `${quoted(name)} has the identifier of ${quoted(current.name)}; both are counted`,
        );
      const message = { identifier, name, rows: [] };
      this.byKey.set(key, message);
      this.messages.push(message);
      return message;
    }
    if (!layout.hasSignals && known.rows.length === 1)
      this.set.warnings.add(
        row.line,
        `this row repeats the message of row ${known.rows[0].line}, which is counted once`,
      );
    return known;
  }
}
