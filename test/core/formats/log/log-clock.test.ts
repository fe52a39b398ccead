import { expect, test } from 'vitest';
import { every, framesAt, loadLog } from '../../../support/logs.js';

const YEAR_MS = 365 * 86_400_000;

/** Forty frames 5 ms apart, with `shift` ms added to each stamp. */
const shifted = (shift) =>
  framesAt({ 100: every(10, 20), 200: every(10, 20, 5) }).map(([ms, text], i) => [ms + shift(i), text]);

function read(frames) {
  const { messages, warnings } = loadLog(frames);
  const timesMs = messages.flatMap(({ releases }) => releases.map(({ atNs }) => (atNs - 40_000) / 1e6));
  const timings = loadLog(frames, { purpose: 'analysis' }).messages.map(({ periodNs, jitterNs }) => [
    periodNs,
    jitterNs,
  ]);
  return { timesMs: timesMs.sort((a, b) => a - b), timings, warnings };
}

const STEADY = [
  [10e6, 0],
  [10e6, 0],
];

test.each([30, 6200, -30, -6200, 20 * YEAR_MS, -50 * YEAR_MS])('a stamp that is %d ms off is mended', (ms) => {
  expect(read(shifted((i) => (i === 6 ? ms : 0)))).toEqual({
    timesMs: every(5, 40),
    timings: STEADY,
    warnings: [expect.stringMatching(/^7: this stamp is .* off those around it/)],
  });
});

test.each([9000, -9000])('so are three in a row that are %i ms off', (ms) => {
  const { timesMs, timings, warnings } = read(shifted((i) => (i >= 6 && i < 9 ? ms : 0)));
  expect([timesMs.at(-1), timings, warnings.map(parseFloat)]).toEqual([195, STEADY, [7, 8, 9]]);
});

test('so is a first stamp that is late', () => {
  const { timesMs, timings, warnings } = read(shifted((i) => (i === 0 ? 9000 : 0)));
  expect([timesMs.at(-1), timings, warnings.map(parseFloat)]).toEqual([190, STEADY, [1]]);
});

test.each([
  [-100, 'back by 95 ms'],
  [-3_600_000, 'back by 3599.995 s'],
  [YEAR_MS, 'forward by 31536000.005 s'],
])('a clock that steps by %d ms is put right', (ms, words) => {
  expect(read(shifted((i) => (i >= 25 ? ms : 0)))).toEqual({
    timesMs: [...every(5, 25), ...every(5, 15, 121)],
    timings: STEADY,
    warnings: [`26: the clock steps ${words}; the log goes on without the step`],
  });
});

test('a pause is replayed as it was', () => {
  const { timesMs, warnings } = read(shifted((i) => (i >= 20 ? 60_000 : 0)));
  expect([timesMs.at(-1), warnings]).toEqual([60_195, []]);
});

test('stamps a little out of order draw one warning, and keep their order', () => {
  const { timesMs, warnings } = read(shifted((i) => (i % 10 === 3 ? -6 : 0)));
  expect([timesMs.slice(1, 5), warnings]).toEqual([
    [5, 10, 10, 20],
    ['4: time runs backwards; the frame is queued with the one before, as are 3 more'],
  ]);
});
