import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { InputError } from '../../../../core/input-error.js';
import { Random } from '../../../../core/random.js';
import { seedCount } from '../../../support/effort.js';
import { mutate } from '../../../support/mutate.js';
import { csvOf, loadSheetFile, workbookParts, zipped } from '../../../support/workbooks.js';

const RUNS = 20 * seedCount(10, 30);

const ROWS = [
  [
    'Msg Name\n报文名称',
    'ID',
    'Frame Type',
    'Send Type',
    'Cycle Time (ms)',
    '',
    'DLC',
    'Bus',
    '信号名称',
    'Length',
    'Nodes',
    '',
  ],
  ['', 'hex', '', '', 'normal', 'fast', '', '', '', '', 'ABS', 'ECM'],
  ['车速', '1A0', 'Standard', 'CE', 100, 20, 4, 'PT', 'left', 16, 'S', 'R'],
  ['', '', '', '', '', '', '', '', 'right', 16, 'S', 'R'],
  ['Engine', '18FF0001x', 'Extended', 'Cycle', 2.5, '', 8, 'PT', 'rpm', 16, 'R', 'S'],
];
const PARTS = workbookParts(
  [
    { name: 'Cover', rows: [['Title']] },
    { rows: ROWS, merges: ['A3:A4', 'B3:B4', 'K1:L1'] },
  ],
  {
    'xl/styles.xml':
      '<s><numFmts><numFmt numFmtId="164" formatCode="0.0"/></numFmts><cellXfs><xf numFmtId="164"/></cellXfs></s>',
  },
);
const CELLS = [...ROWS.flat(), '-', '〃', '__proto__', '1e999', 'Signal', 'Type', 'Offset', '(', '0x', 1e21, -1];

function withDamagedPart(random) {
  const name = random.pick(Object.keys(PARTS));
  return zipped({ ...PARTS, [name]: mutate(PARTS[name], random) });
}

const withOtherCells = (random) =>
  ROWS.map((row) => row.map((cell) => (random.below(15) === 0 ? random.pick(CELLS) : cell)));
const cut = (bytes, random) => bytes.subarray(0, bytes.length - random.below(bytes.length));

test.each([
  [
    'a damaged zip file',
    'a.xlsx',
    (random) => (random.below(2) ? mutate(zipped(PARTS), random) : cut(zipped(PARTS), random)),
  ],
  ['damaged XML', 'a.xlsx', withDamagedPart],
  [
    'a workbook with cells in wrong places',
    'a.xlsx',
    (random) => zipped(workbookParts([{ rows: withOtherCells(random) }])),
  ],
  ['a damaged matrix', 'a.csv', (random) => mutate(csvOf(ROWS), random)],
  ['a damaged matrix in GBK', 'a.csv', (random) => mutate(iconv.encode(csvOf(ROWS), 'gbk'), random)],
  ['a matrix with cells in wrong places', 'a.csv', (random) => csvOf(withOtherCells(random))],
])(
  '%s is read or refused, and nothing else',
  (_, name, damaged) => {
    const [random, outcomes] = [new Random(1), new Set()];
    for (let run = 0; run < RUNS; run++) {
      try {
        loadSheetFile(name, Buffer.from(damaged(random)));
        outcomes.add('read');
      } catch (error) {
        expect(error, `run ${run}: ${error.stack}`).toBeInstanceOf(InputError);
        outcomes.add('refused');
      }
    }
    expect(outcomes).toEqual(new Set(['read', 'refused']));
  },
  120_000,
);

test.each([
  ['', 'ID,Name,'],
  ['', 'ID,'],
  ['', `ID,${'x y,'.repeat(100)}\n`],
  ['', '"\n'],
  ['Name,ID,Signal\n', ',,x\n'],
])('a sheet does not hang on %j and two megabytes of one piece (case %#)', (head, repeated) => {
  expect(() => loadSheetFile('a.csv', head + repeated.repeat(2e6 / repeated.length))).toThrow(InputError);
});
