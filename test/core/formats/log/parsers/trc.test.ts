import { expect, test } from 'vitest';
import { parseTrc } from '../../../../../core/formats/log/parsers/trc.js';
import { parsed, textOf } from '../../../../support/parsed.js';

const VERSIONS = {
  '1.0': [
    '1) 100 0123 2 11 22',
    '2) 101 FFFFFFFF 4 00 00 00 08 -- -- -- -- BUSHEAVY',
    '3) 102 0008 4 ERROR 00 19 08 08',
    '4) 1100 00000123 3 RTR',
  ],
  '1.1': [
    '1) 100.0 Rx 0123 2 11 22',
    '2) 101.0 Warng FFFFFFFF 4 00 00 00 04 BUSLIGHT',
    '3) 102.0 Error 0008 4 00 19 08 08',
    '4) 1100.0 Tx 00000123 3 RTR',
  ],
  '1.2': ['1) 100.000 1 Rx 0123 2 11 22', '2) 102.000 1 Error 0008 4 00 19 08 08', '3) 1100.000 1 Tx 00000123 3 RTR'],
  '1.3': [
    '1) 100.000 1 Rx 0123 - 2 11 22',
    '2) 102.000 1 Error 0008 - 4 00 19 08 08',
    '3) 1100.000 1 Tx 00000123 - 3 RTR',
  ],
  '2.0': [
    ';$COLUMNS=N,O,T,I,d,l,D',
    '1 100.000 DT 0123 Rx 2 11 22',
    '2 101.000 ST Rx 00 00 00 04',
    '3 102.000 ER Rx 04 00 02 00 00',
    '4 102.000 EC Rx 02 02',
    '5 1100.000 RR 00000123 Tx 3',
  ],
  '2.1': [
    ';$COLUMNS=N,O,T,B,I,d,R,L,D',
    '1 100.000 DT 1 0123 Rx - 2 11 22',
    '2 101.000 EV 1 The door opens',
    '3 102.000 ER 1 - Rx - 5 04 00 02 00 00',
    '4 1100.000 RR 1 00000123 Tx - 3',
  ],
};

test.each(Object.entries(VERSIONS))('version %s is read, with its header or without', (version, lines) => {
  for (const text of [textOf(`;$FILEVERSION=${version}`, lines), textOf(lines.filter((line) => line[0] !== ';'))]) {
    expect(parsed(parseTrc, text)).toEqual({
      frames: ['123#1122', 'error', '00000123#R3'],
      channels: ['1', '1', '1'],
      timesUs: [0, 2000, 1_000_000],
      warnings: [],
    });
  }
});

test.each([
  ['O,T,I,l,D', '1.5 FB 0123 12', `123##5${'AA'.repeat(12)}`, 12],
  ['O,T,I,L,D', '1.5 FD 0123 12', `123##4${'AA'.repeat(24)}`, 24],
  ['O,T,I,L,D', '1.5 BI 0123 16', `123##5${'AA'.repeat(16)}`, 16],
  ['O,T,I,L,D', '1.5 DT 0123 12', `123#${'AA'.repeat(8)}_C`, 8],
])('with the columns %s, "%s" is %s', (columns, start, frame, bytes) => {
  expect(parsed(parseTrc, textOf(`;$COLUMNS=${columns}`, start + ' AA'.repeat(bytes))).frames).toEqual([frame]);
});

test('a J1939 message that the tracer put together is not taken for a frame', () => {
  const lines = ['1) 1.0 2 Rx 18EAFF00 FF 1 11', `2) 2.0 2 Rx 18FECA00 FF 14${' 00'.repeat(14)}`];
  expect(parsed(parseTrc, textOf(lines))).toMatchObject({
    frames: ['18EAFF00#11'],
    channels: ['2'],
    warnings: [expect.stringMatching(/^2: skipped.*long message/)],
  });
});
