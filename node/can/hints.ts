import { arbitrationKey, type Frame } from '../../core/can/frame.js';
import { encodeFrame } from '../../core/can/frame-encoder.js';
import { NO_MESSAGE } from '../../core/link/events.js';
import { type Offer, REPEATING } from '../../core/link/offer.js';
import type { Mailbox } from '../transmit/mailbox.js';
import type { Outgoing } from './outgoing.js';

const MOST_QUEUED_HINTS = 1024;
/** Behind every frame that a mailbox ranks. */
const LAST_RANK = 2 ** 52;

/** Hints at the frames in a mailbox, of which one may be `repeating`, and at those `upcoming`. */
export function hintsAt(mailbox: Mailbox<Outgoing>, upcoming: readonly Outgoing[], repeating?: Outgoing): Offer[] {
  const offers: Offer[] = [];
  /** With more jitter than period, an instance still waits for the one before it. */
  const readyTicks = new Map<number, number>();
  for (const next of mailbox.queue.slice(0, MOST_QUEUED_HINTS).concat(upcoming)) {
    const { key, frame, message } = next;
    const { length, dataPhaseFrom, levels } = next.encoded;
    const readyTick = Math.max(mailbox.hintReadyTick(next), readyTicks.get(message) ?? 0);
    if (message !== NO_MESSAGE) readyTicks.set(message, readyTick);
    const serial = next === repeating ? REPEATING : next.serial;
    const rank = mailbox.hintRank(next);
    const laxity = mailbox.hintLaxity(next);
    offers.push({ serial, readyTick, rank, key, length, dataPhaseFrom, levels, fd: frame.fd, laxity });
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
