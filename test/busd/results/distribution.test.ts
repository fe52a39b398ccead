import { expect, test } from 'vitest';
import { BINS_PER_DOUBLING, Distribution, MOST_EXACT_TIMES } from '../../../busd/results/distribution.js';
import { Random } from '../../../core/random.js';
import { seeds } from '../../support/effort.js';
import { nearestRanks } from '../../support/nearest-rank.js';

function distributionOf(timesUs) {
  const distribution = new Distribution();
  for (const us of timesUs) distribution.add(us);
  return distribution;
}

const upTo = (count) => Array.from({ length: count }, (_, i) => i + 1);

/** Whole nanoseconds, spread evenly over some doublings from 100 us. */
const spread = (random, count, doublings) =>
  upTo(count).map(() => Math.round(1e5 * 2 ** ((doublings * random.below(1e6)) / 1e6)) / 1000);

test.each([
  [[], null],
  [[7], { '0.5': 7, '0.99': 7, '0.999': 7 }],
  [[9, 0], { '0.5': 0, '0.99': 9, '0.999': 9 }],
  [upTo(100), { '0.5': 50, '0.99': 99, '0.999': 100 }],
  [upTo(1000), { '0.5': 500, '0.99': 990, '0.999': 999 }],
  [upTo(1001), { '0.5': 501, '0.99': 991, '0.999': 1000 }],
])('quantiles go by nearest rank, case %#', (timesUs, quantiles) => {
  expect(distributionOf(timesUs).quantiles()).toEqual(quantiles);
});

test('quantiles are exact up to the limit of different times, however close and however many in all', () => {
  const random = new Random(1);
  const different = upTo(MOST_EXACT_TIMES).map((ns) => 5000 + ns / 1000);
  const timesUs = [...different, ...upTo(20_000).map(() => random.pick(different))];
  expect(distributionOf(timesUs).quantiles()).toEqual(nearestRanks(timesUs));
});

test.each(seeds(6, 100))('beyond it each is a time that occurred, less than 0.1%% too high, seed %i', (seed) => {
  const random = new Random(seed);
  const timesUs = [0, ...spread(random, 4000 + random.below(8000), 1 + random.below(12))];
  const distribution = distributionOf(timesUs);
  expect(distribution.binned).toBe(true);
  for (const [share, trueUs] of Object.entries(nearestRanks(timesUs))) {
    const us = distribution.quantiles()[share];
    expect([us >= trueUs, us < trueUs * 1.001, timesUs.includes(us)]).toEqual([true, true, true]);
  }
});

test('its size follows the range of the times, and not their number', () => {
  const { timesUs } = distributionOf(spread(new Random(1), 200_000, 4));
  expect(timesUs.length).toBeLessThanOrEqual(4 * BINS_PER_DOUBLING + 1);
});

test.each([
  [100, 200],
  [1500, 1500],
  [10, 5000],
  [5000, 5000],
])('parts of %i and %i times merge into the whole, in either order', (...counts) => {
  const random = new Random(1);
  const parts = counts.map((count) => spread(random, count, 3));
  for (const order of [parts, [...parts].reverse()]) {
    const merged = new Distribution();
    for (const part of order) merged.merge(structuredClone(distributionOf(part)));
    expect(merged).toEqual(distributionOf(parts.flat()));
  }
});
