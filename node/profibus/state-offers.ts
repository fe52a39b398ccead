import type { Offer } from '../../core/link/offer.js';
import type { Fdl } from '../../core/profibus/fdl.js';
import { Hint } from '../../core/profibus/hint.js';
import { StateWriter } from '../../core/profibus/transfer.js';

/** The link carries no longer offer. */
const WORDS_AN_OFFER = 128;
/** A state holds at most five telegrams and four lists of stations. */
const MOST_PARTS = 8;

/** The state of a data link layer that has just driven the slot at `tick`, for the forecast's model to start from. */
export function stateOffers(fdl: Fdl, tick: number): Offer[] {
  const writer = new StateWriter();
  fdl.transfer(writer);
  const { words } = writer;
  const offers: Offer[] = [];
  for (let part = 0, from = 0; from < words.length; part++, from += WORDS_AN_OFFER) {
    const size = Math.min(WORDS_AN_OFFER, words.length - from);
    const levels = new Int32Array(size + 1);
    for (let i = 0; i < size; i++) levels[i] = words[from + i];
    offers.push({
      // Below the serials of requests and REPEATING, and never the same for two contents.
      serial: -2 - (tick * MOST_PARTS + part),
      readyTick: tick,
      rank: Hint.State,
      key: Hint.State,
      length: 32 * size,
      dataPhaseFrom: 0,
      levels,
    });
  }
  return offers;
}
