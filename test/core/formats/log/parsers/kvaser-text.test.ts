import { expect, test } from 'vitest';
import { parseKvaserText } from '../../../../../core/formats/log/parsers/kvaser-text.js';
import { parsed, textOf } from '../../../../support/parsed.js';

const HEADINGS = 'Chn Identifier Flg   DLC  D0...1...2...3...4...5...6..D7       Time     Dir';

test.each([
  ['hex', '00000123', '11  FF'],
  ['decimal', '291', '17 255'],
])('a CanKing log in %s is read', (_, id, data) => {
  const lines = [
    ` 0  ${id}     2  ${data}  1.000000 R`,
    ` 1  ${id} X   2  ${data}  1.010000 T`,
    ` 0  ${id} R   4           1.020000 R`,
    ' 0  00000000  ErrorFrame   1.030000 R',
  ];
  expect(parsed(parseKvaserText, textOf(HEADINGS, lines, 'Logging stopped.'))).toEqual({
    frames: ['123#11FF', '00000123#11FF', '123#R4', 'error'],
    channels: ['0', '1', '0', '0'],
    timesUs: [0, 10_000, 20_000, 30_000],
    warnings: [],
  });
});
