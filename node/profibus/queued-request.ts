import type { Offer } from '../../core/link/offer.js';
import type { ProfibusMessage } from '../../core/model/scenario.js';
import { Hint } from '../../core/profibus/hint.js';
import { type Request, requestTelegram } from '../../core/profibus/request.js';
import { sendingOf } from '../../core/profibus/sending.js';
import type { Instant } from '../../core/wire/time-base.js';
import type { Queued, Released } from '../transmit/queued.js';

/** One instance of a master's message. */
export class QueuedRequest implements Queued {
  readonly serial: number;
  readonly message: number;
  readonly release: Instant;
  readonly readyTick: number;
  readonly deadlineTick: number;
  readonly key: Hint;
  readonly request: Request;
  private hinted: Offer | undefined = undefined;

  constructor(
    { request: { to, service, high } }: ProfibusMessage,
    released: Released,
    private readonly from: number,
  ) {
    this.serial = released.serial;
    this.message = released.message;
    this.release = released.release;
    this.readyTick = released.readyTick;
    this.deadlineTick = released.deadlineTick;
    this.key = high ? Hint.HighRequest : Hint.LowRequest;
    this.request = { to, service, high, data: released.data };
  }

  /** Made when first asked for: on an overloaded bus, most instances are dropped without ever being hinted. */
  get offer(): Offer {
    if (this.hinted !== undefined) return this.hinted;
    const { serial, readyTick, key } = this;
    const { length, levels } = sendingOf(requestTelegram(this.request, this.from));
    return (this.hinted = { serial, readyTick, rank: key, key, length, dataPhaseFrom: 0, levels });
  }
}
