import { strToU8, zipSync } from 'fflate';
import { load } from '../../run/input/load.js';
import { readFormat } from '../../core/formats/readers.js';
import { fileOf } from '../../core/formats/input-file.js';
import { scratch } from './harness.js';

const escaped = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
const RELATIONS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

/**
 * The XML parts of a workbook, in Excel's order. A sheet is `{ name, rows, merges, state }`. A cell is text, a number, null, or
 * `{ xml, attributes }` for one that is written out.
 */
export function workbookParts(sheets, more = {}) {
  const strings = [];
  const cellXml = (cell, at) => {
    if (cell === null || cell === '') return '';
    if (typeof cell === 'number') return `<c r="${at}"><v>${cell}</v></c>`;
    if (typeof cell === 'object') return `<c r="${at}" ${cell.attributes ?? ''}>${cell.xml}</c>`;
    return `<c r="${at}" t="s"><v>${strings.push(cell) - 1}</v></c>`;
  };
  const rowXml = (row, i) =>
    `<row r="${i + 1}">${row.map((cell, j) => cellXml(cell, String.fromCharCode(65 + j) + (i + 1))).join('')}</row>`;
  const sheetXml = ({ rows, merges = [] }) =>
    `<worksheet><dimension ref="A1:XFD1048576"/><sheetData>${rows.map(rowXml).join('')}</sheetData>` +
    `<mergeCells>${merges.map((range) => `<mergeCell ref="${range}"/>`).join('')}</mergeCells></worksheet>`;
  const tab = ({ name = 'Matrix', state = 'visible' }, i) => `<sheet name="${name}" state="${state}" r:id="r${i}"/>`;
  const relation = (_, i) =>
    `<Relationship Id="r${i}" Type="${RELATIONS}/worksheet" Target="worksheets/sheet${i + 1}.xml"/>`;
  return {
    'xl/workbook.xml': `<workbook xmlns:r="${RELATIONS}"><sheets>${sheets.map(tab).join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${sheets.map(relation).join('')}</Relationships>`,
    ...Object.fromEntries(sheets.map((sheet, i) => [`xl/worksheets/sheet${i + 1}.xml`, sheetXml(sheet)])),
    'xl/sharedStrings.xml': `<sst>${strings.map((text) => `<si><t>${escaped(text)}</t></si>`).join('')}</sst>`,
    ...more,
  };
}

export function zipped(parts, level = 6) {
  const entries = Object.entries(parts).map(([name, part]) => [name, typeof part === 'string' ? strToU8(part) : part]);
  return Buffer.from(zipSync(Object.fromEntries(entries), { level, mtime: '2020-01-01' }));
}

export const workbook = (sheets, more = {}) => zipped(workbookParts(sheets, more));

export const csvOf = (rows) =>
  rows
    .map((row) => `${row.map((cell) => (/[\n,"]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell)).join()}\n`)
    .join('');

/** What the reader makes of a file: its messages by name, each with its sender, and its warnings without their places. */
export function readSheetFile(name, content, options = {}) {
  const { document, warnings } = readFormat(fileOf(name, Buffer.from(content)), options);
  const messages = Object.entries(document.nodes).flatMap(([sender, node]) =>
    node.messages.map((message) => ({ ...message, sender })),
  );
  return {
    messages: Object.fromEntries(messages.map(({ name, ...rest }) => [name, JSON.parse(JSON.stringify(rest))])),
    nodes: Object.keys(document.nodes),
    warnings: warnings.map((warning) => warning.replace(/^.*?: /, '')),
  };
}

export const loadSheetFile = (name, content) => load(scratch()(name, content), { bitrate: '500k' }).scenario;

export const WHEELS_AND_ENGINE = {
  Wheels: { id: 0x100, bytes: 4, period: '10ms', sender: 'ABS' },
  Engine: { id: 0x2a0, bytes: 8, period: '20ms', sender: 'ECM' },
};
