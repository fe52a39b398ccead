import type { Offer } from '../../core/link/offer.js';
import type { ProfibusMessage } from '../../core/model/scenario.js';
import { placeAfter } from '../../core/sorted.js';
import type { StationContext } from '../lockstep/station.js';
import { Transmitter } from '../transmit/transmitter.js';
import { QueuedRequest } from './queued-request.js';

/** Above what two windows can carry, and few enough for the link's limit on a message. */
const MOST_HINTS = 8192;

const keyOf = ({ key }: QueuedRequest) => key;

/** A master's requests: those that wait, and those to come. */
export class Requests extends Transmitter<ProfibusMessage, QueuedRequest> {
  constructor(context: StationContext<ProfibusMessage>, address: number) {
    super(context, (message, released) => new QueuedRequest(message, released, address));
  }

  /** Adds to `offers`, in the order of the queue. Of each priority, no more than the line could carry by the horizon. */
  hint(offers: Offer[], horizonTick: number): void {
    const { traffic } = this;
    const { queue } = this.mailbox;
    const spanBits = horizonTick - this.context.clock.tick;
    const hintedBits = [0, 0];
    const add = (queued: QueuedRequest): boolean => {
      if (hintedBits[queued.key] > spanBits || offers.length >= MOST_HINTS) return false;
      hintedBits[queued.key] += queued.offer.length;
      offers.push(queued.offer);
      return true;
    };
    for (let at = 0; at < queue.length;) at = add(queue[at]) ? at + 1 : placeAfter(queue, queue[at].key, keyOf);
    if (traffic.dueTick >= horizonTick) return;
    // Releasing them ahead of time gives the order that they will have, whatever their jitter.
    const restore = traffic.save();
    for (let taken = 0; taken < MOST_HINTS && traffic.dueTick < horizonTick; taken++) add(traffic.take());
    restore();
  }
}
