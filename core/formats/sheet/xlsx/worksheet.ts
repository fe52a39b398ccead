import { InputError } from '../../../input-error.js';
import { LIMITS } from '../../../limits.js';
import type { XmlHandler } from '../../xml.js';
import { cleanCell, type Row } from '../grid.js';
import { StringText } from './strings.js';
import type { Styles } from './styles.js';

interface OpenRow extends Row {
  readonly cells: string[];
  readonly numbers: Set<number>;
  readonly struck: Set<number>;
}

/** What the sheets of a workbook share. */
export interface WorkbookParts {
  readonly strings: readonly string[];
  readonly styles: Styles;
  readonly isCut: boolean;
  cellCount: number;
}

/** Shown for a formula that no spreadsheet has calculated, so that a cell which matters is refused, not read as empty. */
const NO_VALUE = '=(a formula without a saved value)';

function positionOf(reference: string): { index: number; line: number } | undefined {
  const match = /^\$?([A-Z]{1,3})\$?(\d{1,7})$/i.exec(reference);
  if (!match) return undefined;
  const index = [...match[1].toUpperCase()].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1;
  return { index, line: Number(match[2]) };
}

/** Gathers the rows of a worksheet. Its declared dimension is ignored: a formatted column makes it a million rows. */
export class Worksheet implements XmlHandler {
  readonly rows: OpenRow[] = [];
  private readonly inline = new StringText();
  private row = Worksheet.emptyRow(0);
  private cell = { index: -1, type: '', style: 0, hasFormula: false, value: '' };
  private isInValue = false;

  constructor(
    private readonly place: string,
    private readonly parts: WorkbookParts,
  ) {}

  private static emptyRow(line: number): OpenRow {
    return { line, cells: [], numbers: new Set(), struck: new Set() };
  }

  open(name: string, { r, t = 'n', s = '0', ref = '' }: Readonly<Record<string, string>>): void {
    if (name === 'c') {
      const index =
        r === undefined
          ? this.cell.index + 1
          : (positionOf(r)?.index ?? this.refuseDamage(`a cell is at "${r.slice(0, 20)}"`));
      this.cell = { index, type: t, style: Number(s), hasFormula: false, value: '' };
    } else if (name === 'v') this.isInValue = true;
    else if (name === 'f') this.cell.hasFormula = true;
    else if (name === 'row') {
      const line = r === undefined ? this.row.line + 1 : Number(r);
      if (!Number.isInteger(line) || line <= this.row.line) this.refuseDamage('its rows are out of order');
      this.row = Worksheet.emptyRow(line);
      this.cell.index = -1;
    } else if (name === 'mergeCell') this.merge(ref);
    else this.inline.open(name);
  }

  text(text: string): void {
    if (this.isInValue) this.cell.value += text;
    else this.inline.text(text);
  }

  close(name: string): void {
    if (name === 'v') this.isInValue = false;
    else if (name === 'c') this.closeCell();
    else if (name !== 'row') this.inline.close(name);
    else if (this.row.cells.length > 0 && this.rows.push(this.row) > LIMITS.sheetRows)
      this.refuseSize(`there are more than ${LIMITS.sheetRows} rows`);
  }

  private closeCell(): void {
    const { index, type, style } = this.cell;
    const text = cleanCell(this.cellText());
    if (text === '') return;
    this.put(this.row, index, text);
    if (type === 'n') this.row.numbers.add(index);
    if (this.parts.styles.isStruck(style)) this.row.struck.add(index);
  }

  private cellText(): string {
    const { type, style, hasFormula } = this.cell;
    const [value, inline] = [this.cell.value.trim(), this.inline.take()];
    if (value === '') return inline || (hasFormula && type !== 'str' ? NO_VALUE : '');
    if (type === 's') return this.parts.strings[Number(value)] ?? this.refuseDamage('the text of a cell is missing');
    if (type === 'b') return /^(1|true)$/.test(value) ? 'TRUE' : 'FALSE';
    return type === 'n' && !Number.isNaN(Number(value)) ? this.parts.styles.numberText(Number(value), style) : value;
  }

  private put({ cells }: OpenRow, index: number, text: string): void {
    this.count(Math.max(1, index + 1 - cells.length));
    while (cells.length < index) cells.push('');
    cells[index] = text;
  }

  /** Repeats a merged cell downwards. To the right it stays empty, as in a CSV file: it is a title, or one wide cell. */
  private merge(range: string): void {
    const [from, to] = range.split(':', 2).map(positionOf);
    if (from === undefined || to === undefined) return;
    if (to.line - from.line >= LIMITS.sheetRows)
      this.refuseSize(`the merged cells ${range} span more than ${LIMITS.sheetRows} rows`);
    const at = this.firstRowFrom(from.line);
    const top = this.rows[at];
    const text = top?.line === from.line ? top.cells[from.index] : undefined;
    for (let i = at + 1; text && this.rows[i]?.line <= to.line; i++) {
      this.put(this.rows[i], from.index, text);
      if (top.numbers.has(from.index)) this.rows[i].numbers.add(from.index);
    }
  }

  private firstRowFrom(line: number): number {
    let [low, high] = [0, this.rows.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.rows[middle].line < line) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private count(cells: number): void {
    if ((this.parts.cellCount += cells) > LIMITS.sheetCells)
      this.refuseSize(`the workbook has more than ${LIMITS.sheetCells} cells`);
  }

  private refuseSize(problem: string): never {
    throw new InputError(this.place, problem, 'Copy the matrix alone into a new workbook.');
  }

  private refuseDamage(problem: string): never {
    const state = this.parts.isCut ? 'cut short' : 'damaged';
    throw new InputError(
      `${this.place}:${this.row.line}`,
      `the workbook is ${state}: ${problem}`,
      'Copy or save it again.',
    );
  }
}
