import { expect, test } from 'vitest';
import { overLink } from '../../support/link.js';

const levels = Int32Array.of(0x12345678, -1, 0);
const PLAIN = { serial: 3, readyTick: 2 ** 40, rank: 1, key: 2 ** 31, length: 50, dataPhaseFrom: 0, levels, fd: false };
const laxity = { latestStartTick: -70, quantumTicks: 64, deadline: 2 };

test('offers of every kind survive packing', () => {
  const offers = [
    PLAIN,
    { ...PLAIN, fd: true, dataPhaseFrom: 17, laxity },
    { ...PLAIN, queuedBy: 'sender' },
    { ...PLAIN, fd: true, queuedBy: 'receivers' },
  ];
  expect(overLink(offers)).toEqual(offers);
});

test.each([
  ['a quantum of no time', { laxity: { ...laxity, quantumTicks: 0 } }],
  ['a laxity that is not whole', { laxity: { ...laxity, latestStartTick: Infinity } }],
  ['no bits', { length: 0 }],
  ['unknown flags', {}, (words) => words.with(1, 14)],
  ['negative flags', {}, (words) => words.with(1, -2)],
  ['its laxity cut off', { laxity }, (words) => words.slice(0, -1)],
  ['its levels cut off', {}, (words) => words.slice(0, -1)],
])('an offer with %s is refused', (_, change, spoil?) => {
  expect(() => overLink([{ ...PLAIN, ...change }], spoil)).toThrow(RangeError);
});
