import type { Offer } from '../../core/link/offer.js';
import type { ProfibusRole } from '../../core/model/scenario.js';
import { Fdl, type FdlHost } from '../../core/profibus/fdl.js';
import { Hint } from '../../core/profibus/hint.js';
import type { RingParameters } from '../../core/profibus/parameters.js';
import { replyData } from '../../core/profibus/reply-data.js';
import { type Request, requestIn } from '../../core/profibus/request.js';
import { decodeCharacters, parseTelegram } from '../../core/profibus/telegram.js';
import { StateReader } from '../../core/profibus/transfer.js';
import { levelAt, type Line, wordsFor } from '../../core/wire/line.js';

/** What the models of one forecast share. */
export interface ModelContext {
  readonly ring: RingParameters;
  readonly seed: number;
  /** The slot about to be driven. */
  slot: number;
}

/** The hinted requests of one priority, the next to go last. */
type Queue = Offer[];

/** A station as the forecast imagines it: the real data link layer, with hints in place of a mailbox. */
export class ModelStation implements FdlHost {
  readonly fdl: Fdl;
  private high: Queue = [];
  private low: Queue = [];
  private inFlight: Queue | undefined = undefined;
  /** While it catches up: the telegrams that the station did start, by slot. */
  private started: ReadonlyMap<number, Uint8Array> | undefined = undefined;

  /** A station that has just been switched on. */
  constructor(
    private readonly context: ModelContext,
    private readonly name: string,
    private readonly role: ProfibusRole,
  ) {
    this.fdl = new Fdl(role, context.ring, this);
  }

  /**
   * Takes on the state that the station hinted in the first step of a committed window, and takes the other steps as
   * the station did.
   */
  catchUp(
    offers: readonly Offer[],
    { start, count, levels }: { start: number; count: number; levels: Line },
    started: ReadonlyMap<number, Uint8Array>,
  ): void {
    const { fdl, context } = this;
    const words: number[] = [];
    for (const offer of offers) {
      if (offer.key === Hint.State) for (let i = 0; i < wordsFor(offer.length); i++) words.push(offer.levels[i]);
    }
    fdl.transfer(new StateReader(words));
    this.started = started;
    for (let offset = 0; (offset = fdl.leap(levels, offset, count - 1)) < count - 1; offset++) {
      context.slot = start + offset + 1;
      fdl.sample(levelAt(levels, offset));
      fdl.drive();
    }
    this.started = undefined;
  }

  /** Replaces its queues. A request that is under way is still among the offers, as the first of its priority. */
  expect(offers: readonly Offer[]): void {
    this.high = offers.filter(({ key }) => key === Hint.HighRequest).reverse();
    this.low = offers.filter(({ key }) => key === Hint.LowRequest).reverse();
    const request = this.fdl.master?.request;
    this.inFlight = request && (request.high ? this.high : this.low);
  }

  // FdlHost

  get now(): number {
    return this.context.slot;
  }

  takeRequest(low: boolean): Request | undefined {
    if (this.started !== undefined) return requestIn(parseTelegram(this.started.get(this.now) ?? []));
    this.inFlight = this.isReady(this.high) ? this.high : low && this.isReady(this.low) ? this.low : undefined;
    const offer = this.inFlight?.at(-1);
    return offer && requestIn(parseTelegram(decodeCharacters(offer.levels, offer.length)));
  }

  onOutcome(outcome: 'done' | 'no-reply' | 'interrupted'): void {
    if (outcome !== 'interrupted') this.inFlight?.pop();
    this.inFlight = undefined;
  }

  replyData(): Uint8Array {
    return replyData(this.context.seed, this.name, this.now, this.role.replyBytes);
  }

  onRequest(): void {}

  onTelegram(): void {}

  onGarbled(): void {}

  /** There is one bit rate, so ticks are slots. */
  private isReady(queue: Queue): boolean {
    return queue.length > 0 && queue[queue.length - 1].readyTick <= this.now;
  }
}
