import { expect, test } from 'vitest';
import { parseAsc } from '../../../../../core/formats/log/parsers/asc.js';
import { parsed, textOf } from '../../../../support/parsed.js';

const read = (base, ...lines) =>
  parsed(parseAsc, Buffer.from(textOf('date Mit Mär 1 10:00:00.000 2023', `base ${base}`, ...lines), 'latin1'));
const HEX = 'hex  timestamps absolute';
const TWELVE = '00 01 02 03 04 05 06 07 08 09 0A 0B';
const tail = (flags) => `  130000  130 ${flags} e0006659 46500250 4b140250 20011736 2001040d`;

test.each([
  ['2  123  Rx   d 2 11 22  Length = 240015 BitCount = 124 ID = 291', '123#1122'],
  ['2  123x Tx   d 0', '00000123#'],
  ['2  18FEF100 Rx   d 1 11', '18FEF100#11'],
  ['2  123  Rx   d F 11 22 33 44 55 66 77 88  Length = 1', '123#1122334455667788_F'],
  ['2  123  Rx   r', '123#R'],
  ['2  123  Rx   r Length = 1 BitCount = 44 ID = 291', '123#R'],
  ['2  123  Rx   r 4', '123#R4'],
  ['2  Engine  Rx   d 1 11  Length = 1 BitCount = 1 ID = 291x', '00000123#11'],
  ['2  ACC  Rx   d 1 11  Length = 1 BitCount = 1 ID = 291', '123#11'],
  ['2  Gearbox  Rx   d 1 11  Length = 1 BitCount = 1 ID = 291', '123#11'],
  ['2  3E_Status  Rx   d 1 11  Length = 1 BitCount = 1 ID = 291', '123#11'],
  ['2  EB  Rx   d 1 11', '0EB#11'],
  ['2  ACCx  Rx   d 1 11', '00000ACC#11'],
  ['2  CF00400  Rx   d 1 11', '0CF00400#11'],
  ['CAN 2  123  Rx   d 1 11', '123#11'],
  ['CAN 2  ErrorFrame', 'error'],
  ['2  123 Engine Rx   d 1 11', '123#11'],
  ['2  ErrorFrame ECC: 10100010', 'error'],
  ['CANFD   2 Tx ErrorFrame Not Acknowledge error, dominant error flag fffe c7 31ca Arb. 556', 'error'],
  [`CANFD   2 Rx  123  Engine  1 0 9 12 ${TWELVE} ${tail('303000')}`, '123##5000102030405060708090A0B'],
  [`CANFD   2 Rx  123x         0 0 2  2 11 22 ${tail('1000')}`, '00000123##41122'],
  [`CANFD   2 Rx  123          0 0 0  0 ${tail('1000')}`, '123##4'],
  [`CANFD   2 Rx  123          0 0 2  2 11 22 ${tail('200000')}`, '123#1122'],
  [`CANFD   2 Rx  123          0 0 5  0 ${tail('200050')}`, '123#R5'],
  ['CANFD   2 Rx  123          0 0 2  2 11 22', '123##41122'],
  [`CANFD 2 123 Rx 1 0 d 9 12 ${TWELVE}`, '123##5000102030405060708090A0B'],
])('%j is read', (line, frame) => {
  expect(read(HEX, `   1.500000 ${line}`)).toMatchObject({ frames: [frame], channels: ['2'], warnings: [] });
});

test('base dec applies to identifiers, lengths and data', () => {
  const lines = ['1.0 1 291 Rx d 2 17 255', `1.0 CANFD 1 Rx 291x 1 0 10 16 ${'16 '.repeat(16)} ${tail('3000')}`];
  expect(read('dec  timestamps absolute', lines).frames).toEqual(['123#11FF', `00000123##5${'10'.repeat(16)}`]);
});

test('other events draw no warning, and count in relative time', () => {
  const events = [
    'Start der Messung',
    'CAN 1 Status:chip status error active',
    '1  Statistic: D 0 R 0 XD 0 XR 0 E 0 O 0 B 0.00%',
    '1  123  TxRq d 1 11',
    `CANFD 1 TxRq 123 1 0 1 1 11 ${tail('3000')}`,
    'Li 2d  Tx  2 00 f0  checksum = 70',
    'L2 d  Rx  2 00 f0  checksum = 70',
    'SV: 2 0 1 ::Body::Door = 1',
    '1  OverloadFrame',
    '1  123  Rx d 1 22',
  ];
  const lines = ['1  123  Rx d 1 11', ...events].map((event) => `   0.001000 ${event}`);
  expect(
    read('hex  timestamps relative', '// version 9.0.0', 'Begin Triggerblock', lines, 'End TriggerBlock'),
  ).toMatchObject({
    frames: ['123#11', '123#22'],
    timesUs: [0, 10_000],
    warnings: [],
  });
});

test('stamps that are called relative but only go up are times', () => {
  const lines = Array.from({ length: 10 }, (_, i) => `0.0${i} 1 123 Rx d 0`);
  const { timesUs, warnings } = read('hex  timestamps relative', lines);
  expect([timesUs.at(-1), warnings]).toEqual([90_000, [expect.stringMatching(/read as times/)]]);
});

test.each([
  ['1.0 1 Engine Rx d 1 11', /numeric identifiers/],
  ['1.0 1 EEC1 Rx d 1 11', /numeric identifiers/],
  ['1.0 CANFD 1 Rx ACC 1 0 1 1 11', /numeric identifiers/],
  ['1.0 1 123 Rx d 3 11 22  Length = 1', /not as long/],
  [`1.0 1 123 Rx d 9 ${TWELVE}`, /more than 8 bytes/],
  ['1.0 1 123 Rx', /not like/],
  ['1.0 CANXL 1 Rx XLFF 1 2 123', /left out 1 CAN XL frame/],
  ['Begin Triggerblock', /may be cut short/],
])('%j draws a warning', (line, why) => {
  expect(read(HEX, '0.5 1 1 Rx d 0', line)).toMatchObject({ frames: ['001#'], warnings: [expect.stringMatching(why)] });
});
