import { constants, deflateRawSync } from 'node:zlib';
import { Zip, ZipDeflate } from 'fflate';
import { expect, test } from 'vitest';
import { LIMITS } from '../../../../../core/limits.js';
import { readSheetFile, WHEELS_AND_ENGINE, workbook, workbookParts, zipped } from '../../../../support/workbooks.js';

const HEADER = ['Name', 'ID', 'Bytes', 'Period (ms)', 'Sender'];
const ROWS = [HEADER, ['Wheels', '0x100', 4, 10, 'ABS'], ['Engine', '0x2A0', 8, 20, 'ECM']];
const SHEET = 'xl/worksheets/sheet1.xml';
const read = (bytes, options?) => readSheetFile('m.xlsx', bytes, options);
const parts = () => workbookParts([{ rows: ROWS }]);
const edited = (edit) => zipped(Object.fromEntries(Object.entries(parts()).map(([name, xml]) => [name, edit(xml)])));

/** As Java and Go write it: sizes follow the data. */
function streamed(xmlParts) {
  const pieces = [];
  const zip = new Zip((_, piece) => pieces.push(piece));
  for (const [name, xml] of Object.entries(xmlParts)) {
    const entry = new ZipDeflate(name);
    zip.add(entry);
    entry.push(Buffer.from(xml), true);
  }
  zip.end();
  return Buffer.concat(pieces);
}

test.each([
  ['namespace prefixes', edited((xml) => xml.replace(/<(\/?)(?=\w)/g, '<$1x:'))],
  ['no cell or row references', edited((xml) => xml.replace(/ r="\w+"/g, ''))],
  ['absolute targets', edited((xml) => xml.replace('Target="', 'Target="/xl/'))],
  ['indented XML', edited((xml) => xml.replaceAll('><', '>\n  <'))],
  ['no compression', zipped(parts(), 0)],
  ['sizes after the data', streamed(parts())],
])('a workbook with %s is read', (_, bytes) => {
  expect(read(bytes)).toMatchObject({ messages: WHEELS_AND_ENGINE, warnings: [] });
});

test.each(['m.xlsm', 'M.XLS', 'm.csv', 'matrix'])('a workbook is known by its content as %s', (name) => {
  expect(readSheetFile(name, zipped(parts())).messages).toEqual(WHEELS_AND_ENGINE);
});

test('inline and rich strings, and the saved values of formulas, are read; phonetic runs are not', () => {
  const rich = '<is><r><t>Whe</t></r><r><rPr><b/></rPr><t>els</t></r><rPh><t>ホイール</t></rPh></is>';
  const id = { attributes: 't="str"', xml: '<f>"0x"&amp;DEC2HEX(256)</f><v>0x100</v>' };
  const wheels = [
    { attributes: 't="inlineStr"', xml: rich },
    id,
    4,
    { xml: '<f>0.1*100</f><v>10.000000000000002</v>' },
    'ABS',
  ];
  const header = ['Msg_x000D_\nName', ...HEADER.slice(1)];
  expect(read(workbook([{ rows: [header, wheels, ROWS[2]] }])).messages).toEqual(WHEELS_AND_ENGINE);
});

test('a stored number has a decimal point, whatever text would mean', () => {
  expect(read(workbook([{ rows: [HEADER, ['a', 1, 8, 1.125, 'n']] }])).messages.a.period).toBe('1125us');
  expect(() => read(workbook([{ rows: [HEADER, ['a', 1, 8, '1.125', 'n']] }]))).toThrow(/thousands separator/);
});

const STYLES = {
  'xl/styles.xml': `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="&quot;0x&quot;000"/>
    <numFmt numFmtId="165" formatCode="0\\ &quot;s&quot;"/></numFmts><fonts><font/><font><strike/></font></fonts><cellXfs>
    <xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="165"/><xf numFmtId="16"/><xf numFmtId="11"/><xf fontId="1"/>
    </cellXfs></styleSheet>`,
};
const styled = (value, style) => ({ attributes: `s="${style}"`, xml: `<v>${value}</v>` });
const readCells = (id, period) => read(workbook([{ rows: [HEADER, ['a', id, 8, period, 'n']] }], STYLES));

test("a number's format can make it hex or give it a unit, and a row that is struck through is pointed out", () => {
  expect(readCells(styled(80, 1), styled(2, 2)).messages.a).toMatchObject({ id: 0x80, period: '2s' });
  expect(readCells(1, styled(10, 4)).messages.a.period).toBe('10ms');
  expect(readCells(styled(1, 5), 10).warnings[0]).toMatch(/\(a\) the identifier is struck through/);
});

test.each([
  ['a period that became a date', 1, styled(45779, 3), /m.xlsx\[Matrix\]:2: .*a date.*is not a time/],
  ['1E3 that became a thousand', styled(1000, 4), 10, /scientific notation/],
  ['a formula that was never calculated', 1, { xml: '<f>5*2</f><v/>' }, /formula without a saved value/],
  ['an error value', 1, { attributes: 't="e"', xml: '<v>#N/A</v>' }, /"#N\/A".*is not a time/],
])('%s is refused', (_, id, period, message) => {
  expect(() => readCells(id, period)).toThrow(message);
});

test('merged cells count in each of their rows, in the header and across messages', () => {
  const rows = [
    ['Name', 'ID', 'Bytes', 'Period (ms)', 'Signal', 'Nodes'],
    [null, null, null, null, null, 'A', 'B'],
    ['Powertrain'],
    ['a', 1, 8, 10, 'x', 'S', 'R'],
    [null, null, null, null, 'y'],
    ['b', 2, 4, null, 'z'],
  ];
  const merges = ['A1:A2', 'B1:B2', 'C1:C2', 'D1:D2', 'E1:E2', 'F1:G1', 'A3:G3', 'A4:A5', 'B4:B5', 'D4:D6', 'F4:F6'];
  expect(read(workbook([{ rows, merges }]))).toEqual({
    messages: {
      a: { id: 1, bytes: 8, period: '10ms', sender: 'A' },
      b: { id: 2, bytes: 4, period: '10ms', sender: 'A' },
    },
    nodes: ['A', 'B'],
    warnings: ['skipped "Powertrain", which is no message'],
  });
});

const OTHER = [HEADER, ['Door', '0x300', 1, 100, 'BCM']];
const AROUND = [
  { name: 'Cover', rows: [['CAN matrix'], ['ID', 'DOC-17']] },
  { name: '变更记录', rows: OTHER },
  {
    name: 'Index',
    rows: [
      ['ID', 'Name', 'Date'],
      [1, 'Ann', '2020'],
    ],
  },
  { name: 'Empty', rows: [] },
];

test('the matrix is found behind a cover, a history and an index', () => {
  expect(read(workbook([...AROUND, { rows: ROWS }]))).toMatchObject({ messages: WHEELS_AND_ENGINE, warnings: [] });
  expect(() => read(workbook([AROUND[0]]))).toThrow(/no header row was found in any sheet \(Cover\)/);
});

test('several matrices are channels, of which a hidden one comes last', () => {
  const bytes = workbook([
    ...AROUND,
    { name: 'Old', state: 'hidden', rows: OTHER },
    { name: 'PT ', rows: ROWS },
    { name: 'Body', rows: OTHER },
  ]);
  expect(read(bytes)).toMatchObject({
    messages: WHEELS_AND_ENGINE,
    warnings: [
      'read channel PT (2 messages), and left out Body (1 message), Old (1 message); --channel picks another, or all',
    ],
  });
  for (const channel of ['Body', 'Old', '变更记录'])
    expect(Object.keys(read(bytes, { channel }).messages)).toEqual(['Door']);
  expect(() => read(bytes, { channel: 'Chassis' })).toThrow(/no channel "Chassis".*PT \(2 messages\)/s);
});

test('a workbook that is cut gives the rows before the cut with a warning, or says that its text is lost', () => {
  const rows = [HEADER, ...Array.from({ length: 400 }, (_, i) => [`m${i}`, i, 8, 1000 + i, 'n'])];
  const { [SHEET]: sheet, ...rest } = workbookParts([{ rows }]);
  for (const bytes of [zipped({ ...rest, [SHEET]: sheet }), streamed({ ...rest, [SHEET]: sheet })]) {
    const { messages, warnings } = read(bytes.subarray(0, -3000));
    const count = Object.keys(messages).length;
    expect([count > 50 && count < 400, warnings[0]]).toEqual([true, expect.stringMatching(/cut short/)]);
    expect(messages[`m${count - 1}`]).toEqual({ id: count - 1, bytes: 8, period: `${999 + count}ms`, sender: 'n' });
  }
  expect(() => read(workbook([{ rows }]).subarray(0, 3000))).toThrow(/cut short: the text of a cell is missing/);
});

test('a changed digit is caught by the checksum', () => {
  const bytes = zipped(parts(), 0);
  bytes.write('<v>30', bytes.indexOf('<v>10'));
  expect(() => read(bytes)).toThrow(/damaged in xl\/worksheets\/sheet1.xml/);
});

test('a zip bomb is refused, whether it declares its size or lies about it', () => {
  const mebibyte = deflateRawSync(Buffer.alloc(2 ** 20), { finishFlush: constants.Z_SYNC_FLUSH });
  const bytes = zipped({ ...parts(), [SHEET]: Buffer.concat(Array(1024).fill(mebibyte)) }, 0);
  const [methodAt, sizeAt, nameAt, deflated] = [10, 24, 46, 8];
  const entry = bytes.lastIndexOf(SHEET) - nameAt;
  bytes.writeUInt16LE(deflated, entry + methodAt);
  for (const size of [2 ** 30, 100]) {
    bytes.writeUInt32LE(size, entry + sizeAt);
    expect(() => read(bytes)).toThrow(/unpacks to more than 128 MiB/);
  }
});

test('too many parts, cells or merged rows are refused, and so is an entity', () => {
  const many = Object.fromEntries(Array.from({ length: LIMITS.zipEntries }, (_, i) => [`xl/media/${i}`, '']));
  expect(() => read(zipped({ ...parts(), ...many }, 0))).toThrow(/more than 5000 parts/);
  const wide = `<worksheet>${'<row><c r="XFD1"><v>1</v></c></row>'.repeat(400)}</worksheet>`;
  expect(() => read(zipped({ ...parts(), [SHEET]: wide }))).toThrow(/more than 5000000 cells/);
  expect(() => read(workbook([{ rows: ROWS, merges: ['A2:XFD1048576'] }]))).toThrow(/span more than 200000 rows/);
  expect(() => read(edited((xml) => `<!DOCTYPE a [<!ENTITY e "x">]>${xml}`))).toThrow(/declares entities/);
});

test('a matrix goes before an overview that gives no lengths', () => {
  const overview = {
    name: 'Overview',
    rows: [
      ['Name', 'ID', 'Period (ms)'],
      ['a', 1, 10],
    ],
  };
  const { messages, warnings } = read(workbook([overview, { name: 'Body', rows: [HEADER, ['a', 1, 2, 10, 'n']] }]));
  expect([messages.a.bytes, warnings[0]]).toEqual([2, expect.stringMatching(/read channel Body.*left out Overview/)]);
});
