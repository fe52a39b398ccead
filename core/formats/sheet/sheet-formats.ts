import type { Format } from '../format.js';
import { readingText } from '../text.js';
import { readCsv } from './csv-reader.js';

const CSV: Format = {
  // Excel's "Unicode text" ends in .txt.
  endings: ['.csv', '.tsv', '.txt'],
  recognises: () => false,
  read: readingText(readCsv),
};

export const SHEET_FORMATS: readonly Format[] = [CSV];
