import type { Frame } from '../../core/can/frame.js';
import { NO_MESSAGE } from '../../core/link/events.js';
import { type Laxity, type Offer, REPEATING } from '../../core/link/offer.js';
import type { Mailbox } from '../transmit/mailbox.js';
import { Outgoing } from './outgoing.js';

const MOST_QUEUED_HINTS = 1024;
/** Behind every frame that a mailbox ranks. */
const LAST_RANK = 2 ** 52;

/** A frame that a layer queues in answer to another. */
export interface Sequel {
  readonly frame: Frame;
  readonly queuedBy: NonNullable<Offer['queuedBy']>;
}

export interface SequelSource {
  /** For hints only: what follows once this frame has been sent, each in answer to the one before. */
  sequelsOf?(outgoing: Outgoing): readonly Sequel[];
}

/** Hints at the frames in a mailbox, of which one may be `repeating`, and at those `upcoming`, message by message. */
export function hintsAt(
  mailbox: Mailbox<Outgoing>,
  upcoming: readonly Outgoing[],
  repeating: Outgoing | undefined,
  layer: SequelSource | undefined,
): Offer[] {
  const offers: Offer[] = [];
  const hint = (next: Outgoing, earliestTick: number): number => {
    const readyTick = Math.max(mailbox.hintReadyTick(next), earliestTick);
    const serial = next === repeating ? REPEATING : next.serial;
    offers.push(toOffer(next, serial, readyTick, mailbox.hintRank(next), mailbox.hintLaxity(next)));
    if (layer?.sequelsOf === undefined) return readyTick;
    for (const { frame, queuedBy } of layer.sequelsOf(next)) {
      const sequel = frame === next.frame ? next : new Outgoing({ serial, frame, readyTick });
      offers.push(toOffer(sequel, serial, readyTick, mailbox.hintRank(sequel), undefined, queuedBy));
    }
    return readyTick;
  };
  // With more jitter than period, an instance still waits for the one before it.
  const queuedTicks = new Map<number, number>();
  for (const next of mailbox.queue.slice(0, MOST_QUEUED_HINTS)) {
    const readyTick = hint(next, queuedTicks.get(next.message) ?? 0);
    if (next.message !== NO_MESSAGE) queuedTicks.set(next.message, readyTick);
  }
  let message = NO_MESSAGE;
  let readyTick = 0;
  for (const next of upcoming) {
    readyTick = hint(next, next.message === message ? readyTick : 0);
    message = next.message;
  }
  return offers;
}

/** Hints at frames that will leave in this order, after all that is in the mailbox. */
export function hintsBehindQueue(frames: readonly Frame[], readyTick: number): Offer[] {
  return frames.map((frame, i) => toOffer(new Outgoing({ serial: 0, frame, readyTick }), 0, readyTick, LAST_RANK + i));
}

function toOffer(
  { key, frame, encoded }: Outgoing,
  serial: number,
  readyTick: number,
  rank: number,
  laxity?: Laxity,
  queuedBy?: Offer['queuedBy'],
): Offer {
  const { length, dataPhaseFrom, levels } = encoded;
  return { serial, readyTick, rank, key, length, dataPhaseFrom, levels, fd: frame.fd, laxity, queuedBy };
}
