import { expect, test } from 'vitest';
import { parseBusmaster } from '../../../../../core/formats/log/parsers/busmaster.js';
import { parsed, textOf } from '../../../../support/parsed.js';

const read = (...lines) => parsed(parseBusmaster, textOf('***BUSMASTER Ver 3.2.2***', ...lines));

test('the time of day is in tenths of a millisecond, and goes on past midnight', () => {
  const lines = ['23:59:59:9990 Rx 1 0x123 s 2 11 22 ', '0:00:00:0005 Tx 2 0x123 xr 3'];
  expect(read('***HEX***', '***SYSTEM MODE***', lines)).toEqual({
    frames: ['123#1122', '00000123#R3'],
    channels: ['1', '2'],
    timesUs: [0, 1500],
    warnings: [],
  });
});

test('the header can make numbers decimal and stamps gaps', () => {
  expect(read('***DEC***', '***RELATIVE MODE***', Array(3).fill('00:00:00:0100 Rx 1 291 x 2 017 255'))).toMatchObject({
    frames: Array(3).fill('00000123#11FF'),
    timesUs: [0, 10_000, 20_000],
  });
});

test('a log of another protocol is refused', () => {
  expect(() => read('***PROTOCOL LIN***')).toThrow('t:2: this BUSMASTER log holds LIN messages');
});
