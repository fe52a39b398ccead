import { arbitrationKey, type Frame } from '../../core/can/frame.js';
import { encodeFrame } from '../../core/can/frame-encoder.js';
import { type Offer, REPEATING } from '../../core/link/offer.js';
import type { Mailbox } from '../transmit/mailbox.js';
import type { Outgoing } from './outgoing.js';

const MOST_QUEUED_HINTS = 1024;
/** Behind every frame that a mailbox ranks. */
const LAST_RANK = 2 ** 52;

/** Hints at the frames in a mailbox, of which one may be `repeating`, and at those `upcoming`, message by message. */
export function hintsAt(mailbox: Mailbox<Outgoing>, upcoming: readonly Outgoing[], repeating?: Outgoing): Offer[] {
  const offers: Offer[] = [];
  for (const next of mailbox.queue.slice(0, MOST_QUEUED_HINTS)) {
    offers.push(toOffer(mailbox, next, next === repeating ? REPEATING : next.serial, mailbox.hintReadyTick(next)));
  }
  let message: number | undefined;
  let readyTick = 0;
  for (const next of upcoming) {
    // With more jitter than period, an instance still waits for the one before it.
    readyTick = Math.max(mailbox.hintReadyTick(next), next.message === message ? readyTick : 0);
    message = next.message;
    offers.push(toOffer(mailbox, next, next.serial, readyTick));
  }
  return offers;
}

/** Hints at frames that will leave in this order, after all that is in the mailbox. */
export function hintsBehindQueue(frames: readonly Frame[], readyTick: number): Offer[] {
  return frames.map((frame, i) => {
    const { length, dataPhaseFrom, levels } = encodeFrame(frame);
    const key = arbitrationKey(frame);
    return { serial: 0, readyTick, rank: LAST_RANK + i, key, length, dataPhaseFrom, levels, fd: frame.fd };
  });
}

function toOffer(mailbox: Mailbox<Outgoing>, outgoing: Outgoing, serial: number, readyTick: number): Offer {
  const { key, frame, encoded } = outgoing;
  const { length, dataPhaseFrom, levels } = encoded;
  const rank = mailbox.hintRank(outgoing);
  const laxity = mailbox.hintLaxity(outgoing);
  return { serial, readyTick, rank, key, length, dataPhaseFrom, levels, fd: frame.fd, laxity };
}
