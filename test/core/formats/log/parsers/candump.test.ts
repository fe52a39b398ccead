import { expect, test } from 'vitest';
import { parseCandump } from '../../../../../core/formats/log/parsers/candump.js';
import { parsed, textOf } from '../../../../support/parsed.js';

const read = (...lines) => parsed(parseCandump, textOf(...lines));
const EIGHT = '11 22 33 44 55 66 77 88';

test.each([
  ['(1700000000.000000) can0 123#1122', '123#1122'],
  ['(1700000000.123456789) can0 00000123#11.22 T', '00000123#1122'],
  ['( 1,5 )can0 123#R2 R', '123#R2'],
  ['can0 123#R8_C', '123#R8_C'],
  ['(1.0) can0 123##3AABB', '123##5AABB'],
  ['(1.0) can0 123##0', '123##4'],
  [' (2024-02-29 23:59:59.985000)  can0  123   [2]  11 22', '123#1122'],
  ["  can0  123   [3]  41 27 60                  'A'`'", '123#412760'],
  ['  can0  123   [2]  00010001 00100010', '123#1122'],
  ['  can0  123   [3]  33`22`11                  `3".`', '123#112233'],
  ['  can0  123   [2]  00100010`00010001', '123#1122'],
  [`  can0  123   {F}  ${EIGHT}`, '123#1122334455667788_F'],
  ['  can0  TX - -  123   [4]  remote request', '123#R4'],
  ['  can0  RX - E  123  [02]  11 22', '123##41122'],
  ['  can0  RX B -  123  [02]  11 22', '123##51122'],
  [' \x1b[1m\x1b[31m(1.000000)  \x1b[34mcan0\x1b[0m  123   [1]  11\x1b[0m', '123#11'],
])('%j is a frame', (line, frame) => {
  expect(read(line)).toMatchObject({ frames: [frame], channels: ['can0'], warnings: [] });
});

test.each([
  ['can0 123#112233445566778899', /No classical frame has 9 bytes/],
  ['can0 123##1112233445566778899', /No CAN FD frame has 9 bytes/],
  ['can0 123##1R', /no remote frames/],
  ['can0 C0000123#11', /more than 29 bits/],
  ['can0 123 [3] 11 22', /not as long/],
  ['(soon) can0 123#11', /neither/],
])('%j is skipped', (line, why) => {
  expect(read('can0 001#', line)).toMatchObject({ frames: ['001#'], warnings: [expect.stringMatching(why)] });
});

test('details of errors, drops, CAN XL and a bit rate switch that is not shown are each told once at most', () => {
  const lines = [
    '  can0  2000000A   [8]  03 00 00 00 00 00 00 00   ERRORFRAME',
    '\tlost-arbitration{at bit 3}',
    '\tbus-error',
    "DROPCOUNT: dropped 3 CAN frames on 'can0' socket (total drops 3)",
    'can0 00123#80:00:11223344#AABB',
    '  can0  00123 [0002] (80|00:11223344) AA BB',
    '  can0  123  [01]  11',
  ];
  expect(read(lines, lines)).toMatchObject({
    frames: ['error', '123##511', 'error', '123##511'],
    warnings: [/switch the bit rate/, /dropped 6 frames/, /left out 4 CAN XL frames/].map((words) =>
      expect.stringMatching(words),
    ),
  });
});

test('a thousand bad lines draw eleven warnings', () => {
  const { warnings } = read('can0 001#', Array(1000).fill('noise'));
  expect([warnings.length, warnings.at(-1)]).toEqual([11, 'skipped 1,000 lines in all that could not be read']);
});

const ramp = (count, step) => Array.from({ length: count }, (_, i) => i * step);
const times = (count, part) => Array(count).fill(part).flat();

test.each([
  ['bursts', true, [0, ...times(3, [230, 240, 250, 260, 270, 8750])]],
  ['long bursts of equal gaps', true, [0, ...times(3, [...Array(200).fill(250), 50_000])]],
  ['one message with jitter', true, [0, 10_002, 9998, 10_001, 9999, 10_000]],
  ['one steady message, and then a pause', true, [0, ...Array(20).fill(10_000), 5e6]],
  ['gaps whose start was cut off', true, times(5, [300, 9700])],
  ['gaps from a clock with 1 ms steps', true, times(20, [0, 0, 1000, 0, 9000])],
  ['steady times', false, ramp(50, 5000)],
  ['times from a coarse clock', false, ramp(50, 10_000).flatMap((us) => [us, us, us])],
  ['times from two buses, out of order', false, ramp(50, 5000).map((us, i) => (i % 3 === 2 ? us - 5100 : us))],
  ['times with a stray', false, ramp(20, 5000).with(6, 9e6)],
  ['times of logs that were joined', false, times(4, ramp(10, 5000))],
])('stamps that are %s are read as gaps: %s', (_, gaps, stamps) => {
  const { timesUs } = read(stamps.map((us) => ` (${(us / 1e6).toFixed(6).padStart(10, '0')})  can0  123   [0] `));
  const lastUs = gaps ? stamps.reduce((sum, us) => sum + us) : stamps.at(-1);
  expect(timesUs.at(-1)).toBe(lastUs - stamps[0]);
});

test.each([
  [2, 'can0 123#11', 2, [/^3: skipped.*cut short here/]],
  [1, 'can0 123#11', 2, [/^2: the file may be cut short/]],
  [2, 'can0 456#', 3, [/^3: the file may be cut short/]],
  [2, 'can0 123#1122', 3, []],
  [2, 'can0 123#11\n', 3, []],
])('after %i frames of two bytes, a last line %j leaves %i frames', (before, last, count, said) => {
  const { frames, warnings } = parsed(parseCandump, 'can0 123#1122\n'.repeat(before) + last);
  expect([frames.length, warnings]).toEqual([count, said.map((words) => expect.stringMatching(words))]);
});
