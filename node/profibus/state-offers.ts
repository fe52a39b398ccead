import type { Offer } from '../../core/link/offer.js';
import type { Fdl } from '../../core/profibus/fdl.js';
import { Hint } from '../../core/profibus/hint.js';
import { StateWriter } from '../../core/profibus/transfer.js';

/** The link carries no longer offer. */
const WORDS_AN_OFFER = 128;
/** A state holds at most five telegrams and five lists of stations. */
const MOST_PARTS = 8;

/** The state of a data link layer that has just driven the slot at `tick`, for the forecast's model to start from. */
export function stateOffers(fdl: Fdl, tick: number): Offer[] {
  const writer = new StateWriter();
  fdl.transfer(writer);
  const offers: Offer[] = [];
  for (let part = 0; part * WORDS_AN_OFFER < writer.words.length; part++) {
    const words = writer.words.slice(part * WORDS_AN_OFFER, (part + 1) * WORDS_AN_OFFER);
    const levels = new Int32Array(words.length + 1);
    levels.set(words);
    offers.push({
      // Below the serials of requests and REPEATING, and never the same for two contents.
      serial: -2 - (tick * MOST_PARTS + part),
      readyTick: tick,
      rank: Hint.State,
      key: Hint.State,
      length: 32 * words.length,
      dataPhaseFrom: 0,
      levels,
    });
  }
  return offers;
}
