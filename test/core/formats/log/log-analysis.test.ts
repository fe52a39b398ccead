import { expect, test } from 'vitest';
import { Random } from '../../../../core/random.js';
import { analyze } from '../../../../run/index.js';
import { scratch } from '../../../support/harness.js';
import { candumpOf, every, framesAt, loadLog } from '../../../support/logs.js';

function inferred(frames) {
  const { messages, warnings } = loadLog(frames, { purpose: 'analysis' });
  const { periodNs, jitterNs } = messages.find(({ id }) => id === 0x123);
  const said = warnings.filter((warning) => !/are inferred from|has no timing|never sent/.test(warning));
  return { periodMs: periodNs && periodNs / 1e6, jitterMs: jitterNs / 1e6, said: said.join('\n') };
}

/** Beside a message that keeps the bus awake throughout. */
const onBusyBus = (times, endMs = Math.max(...times)) => framesAt({ 123: times, 456: every(20, endMs / 20 + 1) });
const bursts = (count, gapMs, cycleMs, cycles) => every(cycleMs, cycles).flatMap((ms) => every(gapMs, count, ms));
const noisy = (times, ms, random = new Random(1)) => times.map((time) => time + random.below(1000 * ms) / 1000);

test.each([
  ['is steady', every(10, 100), 10, 0, /^$/],
  ['misses a few frames', every(10, 100).filter((_, i) => i % 25 !== 7), 10, 0, /^$/],
  ['comes and goes', bursts(50, 10, 3000, 4), 10, 0, /0x123\) stopped or slowed/],
  [
    'speeds up for a while',
    [...every(100, 300), ...every(10, 200, 30_000), ...every(100, 300, 32_000)],
    10,
    0,
    /slowed/,
  ],
  // The fifth frame of a burst is 4 periods less 2 ms early.
  ['comes in bursts', bursts(5, 0.5, 100, 40).concat(4000), 20, 78, /^$/],
  ['comes in long bursts', bursts(20, 0.5, 1000, 10).concat(10_000), 50, 940.5, /^$/],
  // From the frame at 100 ms to that at 110 ms there are six gaps.
  ['has one burst of extra frames', [...every(10, 30), ...every(0.3, 5, 101)], 10, 50, /^$/],
  [
    'is logged with losses and repeats',
    every(100, 200).flatMap((ms, i) => (i % 6 === 3 ? [] : i % 10 === 0 ? [ms, ms] : ms)),
    100,
    // A repeat is a whole period early, and two losses lie between any two repeats.
    100,
    /steps/,
  ],
  ['is late every other time', every(10, 101).map((ms, i) => ms + 1.5 * (i % 2)), 10, 1.5, /^$/],
  ['is late every third time', every(10, 100).map((ms, i) => ms + (i % 3 === 2 ? 0 : 2 * (i % 3))), 10, 2, /^$/],
  ['is slow', every(1000, 3), 1000, 0, /^$/],
])('a message that %s gets its period and jitter', (_, times, periodMs, jitterMs, said) => {
  expect(inferred(onBusyBus(times))).toEqual({ periodMs, jitterMs, said: expect.stringMatching(said) });
});

test.each([
  ['twice', [100, 5000]],
  ['five times back to back', every(0.3, 5, 100)],
  ['five times in 100 ms', every(25, 5, 100)],
  ['for one long ISO-TP message', every(0.3, 586, 100)],
  ['back to back for one download', every(0.3, 10_000, 100)],
])('a message that comes %s has no period', (_, times) => {
  expect(inferred(onBusyBus(times, 10_000))).toMatchObject({
    periodMs: undefined,
    said: expect.stringMatching(/0x123\) came too seldom or too briefly/),
  });
});

test.each([
  [10, 5],
  [1, 200],
  [1000, 2],
])('a pause of the bus is left out of a period of %i ms, with %i frames on each side', (periodMs, count) => {
  const times = [...every(periodMs, count), ...every(periodMs, count, 60_000)];
  expect(inferred(framesAt({ 123: times }))).toEqual({
    periodMs,
    jitterMs: 0,
    said: expect.stringMatching(/leave out 1 pause of the bus, 59[.\d]* s in all/),
  });
});

test('bursts on a bus that is otherwise silent are its traffic', () => {
  expect(inferred(framesAt({ 123: bursts(10, 0.3, 1000, 10).concat(10_000) })).periodMs).toBe(100);
});

test.each([1, 4, 9])('a jitter of up to %i ms in a period of 10 ms is found', (ms) => {
  const { periodMs, jitterMs } = inferred(onBusyBus(noisy(every(10, 2000), ms)));
  expect(periodMs).toBeCloseTo(10, 1);
  expect(jitterMs / ms).toBeCloseTo(1, 1);
});

test('a clock that wanders for an hour is no jitter', () => {
  const times = every(100, 36_000).map((ms) => ms + 50 * Math.sin(ms / 500_000));
  expect(inferred(framesAt({ 123: times })).jitterMs).toBeLessThan(1);
});

test.each([
  [10, 5],
  [10, 8],
  [15.625, 10],
  [100, 10],
])('stamps in steps of %d ms still give a period of %i ms', (stepMs, periodMs) => {
  const found = inferred(framesAt({ 123: every(periodMs, 3000).map((ms) => stepMs * Math.floor(ms / stepMs)) }));
  expect(found.periodMs / periodMs).toBeCloseTo(1, 2);
  expect(found.said).toContain(`the stamps have ${stepMs} ms steps`);
});

test.each([
  ['the stamps have 1 s steps', 500],
  ['all stamps are the same', 50],
])('when %s, there are no periods', (said, count) => {
  expect(inferred(framesAt({ 123: every(10, count).map((ms) => ms - (ms % 1000)) }))).toMatchObject({
    periodMs: undefined,
    said: expect.stringContaining(`${said}, so no period can be inferred`),
  });
});

test('no stretch of a log has more frames than its period and jitter allow', () => {
  for (let seed = 1; seed <= 30; seed++) {
    const random = new Random(seed);
    let ms = 0;
    const times = every(0, 60).map(() => (ms += random.pick([0.25, 1, 10, 10, 10, 10, 30 + random.below(500)])));
    const { periodMs, jitterMs } = inferred(framesAt({ 123: times }));
    const early = times.flatMap((from, i) => times.slice(i).map((to, gaps) => gaps * periodMs - (to - from)));
    expect(Math.max(...early), `seed ${seed}`).toBeCloseTo(jitterMs, 6);
  }
});

const analysed = (frames, options = {}) =>
  analyze(scratch()('t.log', candumpOf(frames)), { bitrate: '500k', ...options });
/** 0x700 comes every millisecond, and the bound has it wait for all eight others at once. */
const CROWDED = framesAt({
  ...Object.fromEntries(every(1, 8).map((i) => [100 + i, every(100, 10, 10 * i + 0.5)])),
  700: every(1, 1000),
});

test('a bound above an inferred deadline leaves its message unchecked, and the bus schedulable', () => {
  const { schedulable, unchecked, leftOut, messages, lowestBitrate } = analysed(CROWDED);
  expect([schedulable, unchecked, messages['0x700'].responseUs]).toEqual([true, ['0x700'], 9 * 270]);
  expect(leftOut[0]).toBe('1 message that may be slower than the deadline inferred from the log: 0x700');
  // 1,215 bits in a millisecond. Without that deadline, a rate that overloads the bus would be said to work.
  expect(lowestBitrate).toBe(1_215_000);
});

test('the same deadline decides once a scenario states it', () => {
  const file = scratch();
  file('t.log', candumpOf(CROWDED));
  const nodes = { a: { messages: [{ name: '0x700', deadline: '1ms' }] } };
  expect(analyze(file('s.yaml', { import: 't.log', bus: { bitrate: '500k' }, nodes })).schedulable).toBe(false);
});

test('busy times that never met are no overload, but a bit rate too low for the log is', () => {
  const inTurn = framesAt(Object.fromEntries(every(1, 4).map((i) => [700 + i, every(1, 1100, 1100 * i)])));
  expect(analysed(inTurn)).toMatchObject({
    schedulable: true,
    utilisation: 1.08,
    unchecked: expect.arrayContaining(['0x703']),
  });
  const slow = analysed(inTurn, { bitrate: '100k' });
  expect([slow.schedulable, slow.warnings.join()]).toEqual([
    false,
    expect.stringContaining('take over 111% of the bus'),
  ]);
});

test.each([0, 4000, 9500])('a message that lives for half a second, from %i ms on, is pointed out', (fromMs) => {
  expect(inferred(onBusyBus(every(10, 50, fromMs), 10_000))).toMatchObject({
    periodMs: 10,
    said: expect.stringMatching(/0x123\) stopped or slowed/),
  });
});
