import { expect, test } from 'vitest';
import { TimeBase } from '../../../core/wire/time-base.js';
import { durationText, parseBitrate, parseDuration } from '../../../core/units.js';
import { longTest } from '../../support/effort.js';
import { emulate } from '../../support/harness.js';

test.each([
  ['2.5ms', 2.5e6],
  ['100 µs', 1e5],
  ['100μs', 1e5],
  ['3 MS', 3e6],
  ['0', 0],
  ['1h', 3.6e12],
  ['0.1ns'],
  ['5'],
  ['-1ms'],
  ['9999h'],
])('the time %s is %s ns', (text, ns) => expect(parseDuration(text)).toBe(ns));

test.each([
  ['500k', 5e5],
  ['1M', 1e6],
  ['1m', 1e6],
  ['83.333 kbit/s', 83333],
  ['250000', 25e4],
  ['500'],
  ['fast'],
  ['1000.5'],
])('the bit rate %s is %s bit/s', (text, rate) => expect(parseBitrate(text)).toBe(rate));

test('a written time reads back the same', () => {
  for (const ns of [0, 1, 1500, 2e6, 8.64e15 - 1]) expect(parseDuration(durationText(ns))).toBe(ns);
});

test('a tick divides both bit times', () => {
  expect(new TimeBase({ bitrate: 800_000, dataBitrate: 5e6 })).toMatchObject({
    nominalTicks: 25,
    dataTicks: 4,
    exact: true,
  });
});

test('releases are exact after a year, far past 2^53 ns', () => {
  const time = new TimeBase({ bitrate: 83_333 });
  const count = 3_153_600_001;
  const parts = (7n + BigInt(count) * 10_000_001n) * 83_333n;
  expect(time.instant(7, count, 10_000_001)).toEqual({
    tick: Number(parts / 10n ** 9n),
    rest: Number(parts % 10n ** 9n),
  });
  expect(time.split(83_333 * 31_536_000 + 1)).toEqual([31_536_000, 12_000]);
});

longTest('a run is exact past 2^32 slots', async () => {
  const messages = [{ name: 'm', id: 0x123, data: '1122334455667788', period: '1000s', offset: '100us' }];
  const faults = [{ kind: 'flip', at: '5000.000207s', seenBy: ['b'] }];
  expect(await emulate({ duration: '5001s', nodes: { a: { messages }, b: {}, c: {} }, faults })).toMatchObject({
    slots: 5001e6,
    messages: { m: { sent: 6, minResponseUs: 109, maxResponseUs: 235 } },
    checks: { 'no-duplicates': { counterExample: { slot: 5_000_000_100 } } },
  });
});
