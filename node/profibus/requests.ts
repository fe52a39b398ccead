import type { Offer } from '../../core/link/offer.js';
import type { ProfibusMessage } from '../../core/model/scenario.js';
import { Hint } from '../../core/profibus/hint.js';
import { type Request, requestTelegram } from '../../core/profibus/request.js';
import { CHARACTER_BITS, encodeCharacters, telegramBytes } from '../../core/profibus/telegram.js';
import type { StationContext } from '../lockstep/station.js';
import type { Queued, Released } from '../transmit/queued.js';
import { Transmitter } from '../transmit/transmitter.js';

interface QueuedRequest extends Queued {
  readonly request: Request;
  readonly offer: Offer;
}

/** Above what two windows can carry, and few enough for the link's limit on a message. */
const MOST_HINTS = 8192;

function toRequest({ request: head }: ProfibusMessage, released: Released, address: number): QueuedRequest {
  const { serial, message, release, readyTick, deadlineTick, data } = released;
  const request = { to: head.to, service: head.service, high: head.high, data };
  const key = request.high ? Hint.HighRequest : Hint.LowRequest;
  const bytes = telegramBytes(requestTelegram(request, address));
  const length = CHARACTER_BITS * bytes.length;
  const offer = { serial, readyTick, rank: key, key, length, dataPhaseFrom: 0, levels: encodeCharacters(bytes) };
  return { serial, message, release, readyTick, deadlineTick, key, request, offer };
}

/** A master's requests: those that wait, and those to come. */
export class Requests extends Transmitter<ProfibusMessage, QueuedRequest> {
  constructor(context: StationContext<ProfibusMessage>, address: number) {
    super(context, (message, released) => toRequest(message, released, address));
  }

  /** In the order in which they are queued. Of each priority, no more than the line could carry by the horizon. */
  offers(horizonTick: number): Offer[] {
    const { traffic } = this;
    const offers: Offer[] = [];
    const spanBits = horizonTick - this.context.clock.tick;
    const hintedBits = [0, 0];
    const hint = ({ key, offer }: QueuedRequest) => {
      if (hintedBits[key] > spanBits || offers.length === MOST_HINTS) return;
      hintedBits[key] += offer.length;
      offers.push(offer);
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
