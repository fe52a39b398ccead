import { expect, test } from 'vitest';
import { packOffers, unpackOffers } from '../../../core/link/offer-codec.js';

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
  expect(unpackOffers(packOffers(offers))).toEqual(offers);
});

test.each([
  ['a quantum of no time', (numbers) => numbers.with(8, 0)],
  ['a laxity that is not whole', (numbers) => numbers.with(7, Infinity)],
  ['unknown flags', (numbers) => numbers.with(6, 14)],
  ['negative flags', (numbers) => numbers.with(6, -2)],
  ['its laxity cut off', (numbers) => numbers.slice(0, 8)],
  ['its levels cut off', (numbers) => numbers.slice(0, -1)],
])('an offer with %s is refused', (_, spoil) => {
  expect(() => unpackOffers(spoil(packOffers([{ ...PLAIN, laxity }])))).toThrow(RangeError);
});
