import { wordsFor } from '../wire/line.js';
import type { Offer } from './offer.js';

const OFFER_HEADER = 6;
/** In bits. No frame or telegram of any protocol lies outside these. */
const SHORTEST_OFFER = 11;
const LONGEST_OFFER = 4096;

export function packOffers(offers: readonly Offer[]): Float64Array {
  const numbers: number[] = [];
  for (const { serial, readyTick, rank, key, length, dataPhaseFrom, levels } of offers) {
    numbers.push(serial, readyTick, rank, key, length, dataPhaseFrom);
    for (let i = 0; i < wordsFor(length); i++) numbers.push(levels[i]);
  }
  return new Float64Array(numbers);
}

/** Throws a RangeError if the numbers are malformed. */
export function unpackOffers(numbers: Float64Array): Offer[] {
  for (let i = 0; i < numbers.length; i++) {
    if (!Number.isSafeInteger(numbers[i])) throw new RangeError('an offer holds a number that is not whole');
  }
  const offers: Offer[] = [];
  for (let at = 0; at < numbers.length;) {
    const length = numbers[at + 4];
    const dataPhaseFrom = numbers[at + 5];
    const end = at + OFFER_HEADER + wordsFor(length);
    if (!(
      length >= SHORTEST_OFFER &&
      length <= LONGEST_OFFER &&
      dataPhaseFrom >= 0 &&
      dataPhaseFrom < 64 &&
      end <= numbers.length
    )) {
      throw new RangeError('an offer is no frame');
    }
    const levels = new Int32Array(wordsFor(length) + 1);
    for (let i = 0; i < wordsFor(length); i++) levels[i] = numbers[at + OFFER_HEADER + i];
    // prettier-ignore
    offers.push({
      serial: numbers[at], readyTick: numbers[at + 1], rank: numbers[at + 2], key: numbers[at + 3],
      length, dataPhaseFrom, levels,
    });
    at = end;
  }
  return offers;
}
