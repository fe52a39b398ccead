export interface Row {
  /** Its line in a CSV file, or its number in a worksheet. */
  readonly line: number;
  /** Trimmed. A cell that is merged with the one above repeats it. */
  readonly cells: readonly string[];
  /** The cells that a workbook stores as numbers: their point is sure to be a decimal mark. */
  readonly numbers?: ReadonlySet<number>;
  /** The cells that are struck through. */
  readonly struck?: ReadonlySet<number>;
}

/** A CSV file or a worksheet, without its empty rows. */
export interface Grid {
  /** What error messages call it. */
  readonly place: string;
  readonly rows: readonly Row[];
  /** Only a CSV file has one. */
  readonly delimiter?: string;
  /** Only a worksheet has one. */
  readonly name?: string;
  readonly isHidden?: boolean;
}

/** The invisible characters come with text pasted from elsewhere. */
export const cleanCell = (cell: string) => cell.replace(/[\u200b-\u200f\ufeff]/g, '').trim();

export const cellAt = (row: Row | undefined, { index }: { readonly index: number }) => row?.cells[index] ?? '';

/** A heading or a cell as a message quotes it. */
export const quoted = (text: string) => `"${text.slice(0, 60).replace(/\s+/g, ' ')}"`;
