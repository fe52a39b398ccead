import type { Offer } from '../../core/link/offer.js';
import type { ProfibusMessage } from '../../core/model/scenario.js';
import type { StationContext } from '../lockstep/station.js';
import { Transmitter } from '../transmit/transmitter.js';
import { QueuedRequest } from './queued-request.js';

/** Above what two windows can carry, and few enough for the link's limit on a message. */
const MOST_HINTS = 8192;

/** A master's requests: those that wait, and those to come. */
export class Requests extends Transmitter<ProfibusMessage, QueuedRequest> {
  constructor(context: StationContext<ProfibusMessage>, address: number) {
    super(context, (message, released) => new QueuedRequest(message, released, address));
  }

  /** In the order in which they are queued. Of each priority, no more than the line could carry by the horizon. */
  offers(horizonTick: number): Offer[] {
    const { traffic } = this;
    const offers: Offer[] = [];
    const spanBits = horizonTick - this.context.clock.tick;
    const hintedBits = [0, 0];
    const hint = (queued: QueuedRequest) => {
      if (hintedBits[queued.key] > spanBits || offers.length === MOST_HINTS) return;
      hintedBits[queued.key] += queued.offer.length;
      offers.push(queued.offer);
    };
    this.mailbox.queue.forEach(hint);
    if (traffic.dueTick >= horizonTick) return offers;
    // Releasing them ahead of time gives the order that they will have, whatever their jitter.
    const restore = traffic.save();
    for (let taken = 0; taken < MOST_HINTS && traffic.dueTick < horizonTick; taken++) hint(traffic.take());
    restore();
    return offers;
  }
}
