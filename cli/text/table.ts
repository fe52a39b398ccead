import Table from 'cli-table3';
import { numberText } from '../../core/units.js';
import type { Cell } from '../../run/wording/phrases.js';

// prettier-ignore
const NO_BORDERS = {
  top: '', 'top-mid': '', 'top-left': '', 'top-right': '', bottom: '', 'bottom-mid': '', 'bottom-left': '',
  'bottom-right': '', left: '', 'left-mid': '', mid: '', 'mid-mid': '', right: '', 'right-mid': '', middle: '  ',
};

/** cli-table3 takes time quadratic in the rows, so long tables are laid out in pieces of the same widths. */
const ROWS_A_PIECE = 100;

/** Columns whose heading starts with ">" are aligned right. An empty cell shows as a dash. */
export function table(headings: readonly string[], rows: readonly (readonly Cell[])[]): string {
  const cells = [
    headings.map((heading) => heading.replace(/^>/, '')),
    ...rows.map((row) => row.map((cell) => (typeof cell === 'number' ? numberText(cell) : (cell ?? '-')))),
  ];
  const style = { head: [], border: [], 'padding-left': 0, 'padding-right': 0 };
  const colAligns = headings.map((heading) => (heading.startsWith('>') ? ('right' as const) : ('left' as const)));
  const widest = headings.map((_, column) =>
    cells.reduce((a, row) => (row[column].length > a.length ? row[column] : a), ''),
  );
  const lines: string[] = [];
  for (let from = 0; from < cells.length; from += ROWS_A_PIECE) {
    const piece = new Table({ chars: NO_BORDERS, style, colAligns });
    piece.push(widest, ...cells.slice(from, from + ROWS_A_PIECE));
    lines.push(...piece.toString().split('\n').slice(1));
  }
  return lines.map((line) => line.trimEnd()).join('\n');
}
