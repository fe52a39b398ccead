import { InputError } from '../../input-error.js';
import type { Warnings } from '../../scenario/source.js';
import { decimalMarkOf, readTime, type RefuseCell, timeText } from './cells.js';
import { cellAt, quoted, type Row } from './grid.js';
import type { Heading } from './header.js';
import { unitIn } from './headings.js';
import { type Identifier, lowestOfRange, type Radix, radixOf, readIdentifier } from './identifiers.js';
import type { Layout } from './layout.js';
import { wordyPeriod } from './period-cells.js';
import type { ColumnKind } from './vocabulary.js';

const TIMES = ['period', 'rate', 'deadline', 'jitter', 'offset', 'minGap', 'delay', 'fastCycle'] as const;
const DITTO = /^(〃|"|''|↑|同上|dito|ditto)$/i;

const CYCLE_TIME = /cycl|zykl|周期|週期/i;
/** A shortest cycle of this many may be in microseconds. */
const DOUBTFUL_CYCLE = 2000;

/** Matrices take "cycle time" from DBC files, where it counts whole milliseconds, and often leave that unsaid. */
function hasUnsaidMs(layout: Layout): boolean {
  const column = layout.get('period');
  if (column === undefined || column.unit !== undefined) return false;
  if (!layout.isMatrix && !CYCLE_TIME.test(column.text)) return false;
  const cells = layout.table.rows.map((row) => cellAt(row, column));
  if (cells.some((cell) => /\d\s*([nuµμ]?s|秒)$/i.test(cell))) return false;
  const numbers = cells.map((cell) => parseFloat(cell.replace(',', '.'))).filter((number) => number > 0);
  return numbers.every((number) => number >= 1) && numbers.some((number) => number < DOUBTFUL_CYCLE);
}

/** Reads single cells in the light of their whole column, which shows the decimal mark and the base of identifiers. */
export class CellReader {
  private readonly decimalMark: string | undefined;
  private readonly radix: Radix;
  private readonly isInMs: boolean;
  private readonly said = new Set<string>();

  constructor(
    private readonly layout: Layout,
    private readonly warnings: Warnings,
  ) {
    const { table } = layout;
    const columns = TIMES.flatMap((kind) => layout.get(kind) ?? []);
    const typed = table.rows.flatMap((row) =>
      columns.flatMap((column) => (row.numbers?.has(column.index) ? [] : cellAt(row, column))),
    );
    const marks = new Set(typed.flatMap((cell) => decimalMarkOf(cell) ?? []));
    // Where commas separate cells, the sheet was not saved with decimal commas.
    if (marks.size === 0 && table.delimiter === ',' && !typed.some((cell) => cell.includes(','))) marks.add('.');
    this.decimalMark = marks.size === 1 ? [...marks][0] : undefined;
    this.isInMs = hasUnsaidMs(layout);
    this.radix = radixOf(table, layout.id, layout.isMatrix, warnings);
  }

  /** Empty where there is no such column, and for a ditto mark among signals. */
  text(row: Row, kind: ColumnKind): string {
    const column = this.layout.get(kind);
    return column ? this.textAt(row, column) : '';
  }

  textAt(row: Row, column: Heading): string {
    const cell = cellAt(row, column);
    return this.layout.hasSignals && DITTO.test(cell) ? '' : cell;
  }

  identifier(row: Row): Identifier {
    const cell = this.text(row, 'id');
    const lowest = lowestOfRange(cell);
    if (lowest !== undefined)
      this.warnOnce(row.line, `${quoted(cell)} is a range; it is read as ${lowest}, and the others are left out`);
    return readIdentifier(lowest ?? cell, this.radix, this.refuser(row, this.layout.id));
  }

  timeNs(row: Row, column: Heading): number | undefined {
    const cell = this.textAt(row, column);
    const wordy = column.kind === 'period' ? wordyPeriod(cell) : undefined;
    if (wordy === undefined) return this.plainTimeNs(cell, row, column);
    // "10/100 ms" has one unit for both.
    const unit = column.unit ?? unitIn(/\p{L}*$/u.exec(wordy.times.at(-1) ?? '')?.[0] ?? '');
    const timesNs = wordy.times.flatMap((time) => this.plainTimeNs(time, row, column, unit) ?? []);
    if (timesNs.length === 0) return undefined;
    const leastNs = Math.min(...timesNs);
    this.warnOnce(row.line, `the period ${quoted(cell)} is read as ${timeText(leastNs)}`);
    return leastNs;
  }

  private plainTimeNs(cell: string, row: Row, column: Heading, unit = column.unit): number | undefined {
    const style = {
      heading: column.text,
      unit: unit ?? (/^[\d.,]*[1-9][\d.,]*$/.test(cell.slice(0, 40)) ? this.impliedUnit(column) : undefined),
      decimalMark: row.numbers?.has(column.index) ? '.' : this.decimalMark,
      isRate: column.kind === 'rate',
    };
    return readTime(cell, style, this.refuser(row, column));
  }

  refuser(row: Row, column: Heading): RefuseCell {
    return (problem, remedy) => {
      const what = `${quoted(cellAt(row, column))} in column ${quoted(column.text)}`;
      throw new InputError(`${this.layout.table.place}:${row.line}`, `row ${row.line}: ${what} ${problem}`, remedy);
    };
  }

  private impliedUnit(column: Heading): string | undefined {
    // canmatrix writes a DBC attribute there, and those are in milliseconds.
    if (column.kind === 'launchParameter') return 'ms';
    if (column.kind === 'period' && this.isInMs) {
      const text = `${quoted(column.text)} has no unit; taken as ms. If that is wrong, put the unit in the heading`;
      this.warnOnce(this.layout.table.headerLine, text);
      return 'ms';
    }
    const unit = this.isInMs ? 'ms' : this.layout.get('period')?.unit;
    if (unit === undefined || !['delay', 'fastCycle', 'minGap'].includes(column.kind ?? '')) return undefined;
    this.warnOnce(
      this.layout.table.headerLine,
      `${quoted(column.text)} has no unit; taken as ${unit}, like the period`,
    );
    return unit;
  }

  private warnOnce(line: number, text: string): void {
    if (!this.said.has(text)) this.warnings.add(line, text);
    this.said.add(text);
  }
}
