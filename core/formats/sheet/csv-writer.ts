/** A spreadsheet would run a cell that starts like a formula, so such text gets the apostrophe that marks text. */
function cellText(cell: string | number | boolean | null | undefined): string {
  if (typeof cell !== 'string') return typeof cell === 'boolean' ? (cell ? 'yes' : 'no') : String(cell ?? '');
  const text = /^\s*[=+\-@']/.test(cell) ? `'${cell}` : cell;
  return /[",;\t\n\r]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** With the byte-order mark that makes Excel read UTF-8. */
export function writeCsv(rows: readonly (readonly (string | number | boolean | null | undefined)[])[]): string {
  return `\ufeff${rows.map((row) => `${row.map(cellText).join(',')}\r\n`).join('')}`;
}
