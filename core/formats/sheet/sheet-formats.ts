import { InputError } from '../../input-error.js';
import { LIMITS } from '../../limits.js';
import type { Reading } from '../../scenario/document/bus-set.js';
import { type Format, type Head, parsedOnce, type ReadOptions } from '../format.js';
import { allBytes, type InputFile, startsWith } from '../input-file.js';
import { readingText } from '../text.js';
import { findCsvHeader, readCsvTable } from './csv-grid.js';
import { findTable } from './header.js';
import { readChannels } from './sheet-channels.js';
import { readWorkbook } from './xlsx/workbook.js';

const withWarnings = (source: Reading, first: readonly string[]) => ({
  ...source,
  warnings: [...first, ...source.warnings],
});

function readCsv(text: string, file: string, options: ReadOptions): Reading {
  const table = readCsvTable(text, file);
  const [previous, last] = [table.rows.at(-2) ?? table.header[0], table.rows.at(-1)];
  const mayBeCut = last !== undefined && !text.endsWith('\n') && last.cells.length < previous.cells.length;
  const notes = mayBeCut
    ? [`${file}:${last.line}: the last row is shorter than the others, so the file may be cut short`]
    : [];
  return withWarnings(readChannels([table], options, file), notes);
}

/** A log has identifiers too, but its times are stamps. */
function hasHeaderWithPeriods({ text }: Head): boolean {
  const headings = findCsvHeader(text, '').table?.headings ?? [];
  return (
    headings.some(({ kind, isVague }) => kind === 'period' && !isVague) &&
    !headings.some(({ text }) => /^(abs\w* ?)?time|stamp/i.test(text))
  );
}

const CSV: Format = {
  // Excel's "Unicode text" ends in .txt.
  endings: ['.csv', '.tsv', '.txt'],
  hasChannels: true,
  recognises: hasHeaderWithPeriods,
  read: readingText(readCsv),
};

function readXlsx(file: InputFile, options: ReadOptions): Reading {
  const { grids, isCut } = parsedOnce(file, options, () => readWorkbook(allBytes(file, LIMITS.fileBytes), file.name));
  const tables = grids.flatMap((grid) => findTable(grid) ?? []);
  if (tables.length === 0) {
    if (isCut) throw new InputError(file.name, 'the workbook is cut short before any matrix', 'Copy or save it again.');
    throw new InputError(
      file.name,
      `no header row was found in any sheet (${grids
        .map(({ name }) => name)
        .join(', ')
        .slice(0, 200)})`,
      'Name the columns in one row, such as Name, ID, Bytes, Period (ms) and Sender.',
    );
  }
  const notes = isCut ? [`${file.name}: the workbook is cut short; messages and sheets after the cut are missing`] : [];
  return withWarnings(readChannels(tables, options, file.name), notes);
}

/** The names of a zip file's entries stand in it as plain text. */
function isWorkbook({ bytes }: Head): boolean {
  if (!startsWith(bytes, 'PK\x03\x04')) return false;
  const names = new TextDecoder('latin1').decode(bytes);
  if (/xl\/(workbook|worksheets\/sheet\d+)\.bin|word\/document|ppt\//.test(names)) return false;
  return /xl[/\\](workbook|worksheets|sharedStrings|styles|theme|_rels|media)/i.test(names);
}

const XLSX: Format = {
  endings: ['.xlsx', '.xlsm', '.xltx', '.xltm'],
  hasChannels: true,
  recognises: isWorkbook,
  read: readXlsx,
};

export const SHEET_FORMATS: readonly Format[] = [XLSX, CSV];
