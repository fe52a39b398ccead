import { wordsFor } from '../wire/line.js';
import type { Laxity, Offer } from './offer.js';

const OFFER_HEADER = 7;
/** The header's last number is a sum of these. A laxity follows the header, and then come the levels. */
const FD = 1;
const HAS_LAXITY = 2;
/** Times the place of `queuedBy` in QUEUERS. */
const QUEUED_BY = 4;
const QUEUERS = [undefined, 'sender', 'receivers'] as const;
const LAXITY_SIZE = 3;
/** In bits. No frame or telegram of any protocol lies outside these. */
const SHORTEST_OFFER = 11;
const LONGEST_OFFER = 4096;

export function packOffers(offers: readonly Offer[]): Float64Array {
  const numbers: number[] = [];
  for (const { serial, readyTick, rank, key, length, dataPhaseFrom, levels, fd, laxity, queuedBy } of offers) {
    const flags = (fd ? FD : 0) + (laxity ? HAS_LAXITY : 0) + (queuedBy ? QUEUED_BY * QUEUERS.indexOf(queuedBy) : 0);
    numbers.push(serial, readyTick, rank, key, length, dataPhaseFrom, flags);
    if (laxity) numbers.push(laxity.latestStartTick, laxity.quantumTicks, laxity.deadline);
    for (let i = 0; i < wordsFor(length); i++) numbers.push(levels[i]);
  }
  return new Float64Array(numbers);
}

function laxityAt(numbers: Float64Array, at: number): Laxity {
  return { latestStartTick: numbers[at], quantumTicks: numbers[at + 1], deadline: numbers[at + 2] };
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
    const flags = numbers[at + 6];
    const laxity = flags & HAS_LAXITY ? laxityAt(numbers, at + OFFER_HEADER) : undefined;
    const levelsAt = at + OFFER_HEADER + (laxity ? LAXITY_SIZE : 0);
    const end = levelsAt + wordsFor(length);
    if (!(
      length >= SHORTEST_OFFER &&
      length <= LONGEST_OFFER &&
      dataPhaseFrom >= 0 &&
      dataPhaseFrom < 64 &&
      flags >= 0 &&
      flags < QUEUED_BY * QUEUERS.length &&
      end <= numbers.length
    )) {
      throw new RangeError('an offer is no frame');
    }
    if (laxity && laxity.quantumTicks < 1) throw new RangeError("an offer's priority steps in no time");
    const levels = new Int32Array(wordsFor(length) + 1);
    for (let i = 0; i < wordsFor(length); i++) levels[i] = numbers[levelsAt + i];
    // prettier-ignore
    offers.push({
      serial: numbers[at], readyTick: numbers[at + 1], rank: numbers[at + 2], key: numbers[at + 3],
      length, dataPhaseFrom, levels, fd: (flags & FD) !== 0, laxity, queuedBy: QUEUERS[Math.floor(flags / QUEUED_BY)],
    });
    at = end;
  }
  return offers;
}
