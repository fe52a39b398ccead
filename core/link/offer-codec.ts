import { wordsFor } from '../wire/line.js';
import type { Offer } from './offer.js';
import type { TapeReader, TapeWriter } from './tape.js';

/** An offer's flags are a sum of these. */
const FD = 1;
const HAS_LAXITY = 2;
/** Times the place of `queuedBy` in QUEUERS. */
const QUEUED_BY = 4;
const QUEUERS = [undefined, 'sender', 'receivers'] as const;
/** In bits. No frame or telegram of any protocol lies outside these. */
const SHORTEST_OFFER = 11;
const LONGEST_OFFER = 4096;
const LATEST_DATA_PHASE = 63;

export function writeOffers(tape: TapeWriter, offers: readonly Offer[]): void {
  tape.word(offers.length);
  for (const { serial, readyTick, rank, key, length, dataPhaseFrom, levels, fd, laxity, queuedBy } of offers) {
    tape.word((fd ? FD : 0) + (laxity ? HAS_LAXITY : 0) + (queuedBy ? QUEUED_BY * QUEUERS.indexOf(queuedBy) : 0));
    tape.word(length);
    tape.word(dataPhaseFrom);
    tape.number(serial);
    tape.number(readyTick);
    tape.number(rank);
    tape.number(key);
    tape.copy(levels, 0, wordsFor(length));
    if (laxity === undefined) continue;
    tape.number(laxity.latestStartTick);
    tape.number(laxity.quantumTicks);
    tape.number(laxity.deadline);
  }
}

/** Throws a RangeError if they are malformed. */
export function readOffers(tape: TapeReader): Offer[] {
  const offers: Offer[] = [];
  for (let left = tape.count(); left > 0; left--) offers.push(readOffer(tape));
  return offers;
}

function readOffer(tape: TapeReader): Offer {
  const flags = tape.word();
  const length = tape.word();
  const dataPhaseFrom = tape.word();
  const isFrame =
    length >= SHORTEST_OFFER && length <= LONGEST_OFFER && dataPhaseFrom >= 0 && dataPhaseFrom <= LATEST_DATA_PHASE;
  if (!isFrame || flags < 0 || flags >= QUEUED_BY * QUEUERS.length) throw new RangeError('an offer is no frame');
  const offer = {
    serial: tape.whole(),
    readyTick: tape.whole(),
    rank: tape.whole(),
    key: tape.whole(),
    length,
    dataPhaseFrom,
    levels: tape.copy(new Int32Array(wordsFor(length) + 1), 0, wordsFor(length)),
    fd: (flags & FD) !== 0,
    laxity:
      flags & HAS_LAXITY
        ? { latestStartTick: tape.whole(), quantumTicks: tape.whole(), deadline: tape.whole() }
        : undefined,
    queuedBy: QUEUERS[Math.floor(flags / QUEUED_BY)],
  };
  if (offer.laxity && offer.laxity.quantumTicks < 1) throw new RangeError("an offer's priority steps in no time");
  return offer;
}
