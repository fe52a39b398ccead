import type { Restore } from '../../core/checkpoint.js';
import type { Drive, Guess } from '../../core/link/messages.js';
import type { Offer } from '../../core/link/offer.js';
import type { NodePlan } from '../../core/link/plan.js';
import { TimeBase } from '../../core/wire/time-base.js';
import { Clock, Outbox } from './outbox.js';
import type { StationContext, StationFactory } from './station.js';
import { Walk } from './walk.js';

/** A node's half of the lockstep: steps its station through each guess, and takes back what was not committed. */
export class Stepper {
  private readonly clock = new Clock();
  private readonly outbox = new Outbox(this.clock);
  private readonly context: StationContext;
  private walk: Walk | undefined = undefined;
  /** The slot whose step comes next in the station's present state; -1 in the middle of a step. */
  private reached = 0;
  /** Back to just after the window's first step, which rests on committed levels only. */
  private restore: Restore | undefined = undefined;

  constructor(
    plan: NodePlan,
    private readonly createStation: StationFactory,
  ) {
    this.context = { plan, time: new TimeBase(plan.bus), clock: this.clock, outbox: this.outbox };
  }

  /** Returns a promise only when the node's program is running. */
  exchange(guess: Guess): Drive | Promise<Drive> {
    if (guess.boot === undefined) this.rewindTo(guess.start);
    this.outbox.open(guess.start);
    this.clock.slot = guess.start;
    this.clock.tick = guess.startTick;
    if (guess.boot !== undefined) this.walk = new Walk(this.createStation(this.context, guess.boot), this.context);
    const { walk } = this;
    if (walk === undefined) throw new Error('the daemon sent a guess before starting this node');
    const { station } = walk;
    if (guess.start > 0) station.sample(guess.last);
    if (guess.startTick >= station.dueTick) station.wake();
    const acting = station.settle(guess.instructions ?? []);
    return acting ? acting.then(() => this.speculate(walk, guess)) : this.speculate(walk, guess);
  }

  /** For a node whose application should not wait for the next guess to hear of the slots before `slot`. */
  confirm(slot: number): boolean {
    this.rewindTo(slot);
    return this.walk?.station.publish?.() ?? false;
  }

  lateOffers(tick: number): Offer[] {
    return this.walk?.station.lateOffers?.(tick) ?? [];
  }

  /** Takes back the steps from `slot` on. */
  private rewindTo(slot: number): void {
    if (this.reached === slot || this.walk === undefined) return;
    this.restore?.();
    this.takeSteps(this.walk, slot - this.walk.start, false);
  }

  private speculate(walk: Walk, guess: Guess): Drive {
    const { station } = walk;
    const { startTick, count, horizonTick } = guess;
    walk.open(guess);
    if (count === 0) station.finish();
    else walk.record(0, station.drive());
    const offers = horizonTick > startTick ? station.offers(horizonTick) : [];
    this.restore = count > 1 ? station.save() : undefined;
    const stepped = count === 0 ? 0 : this.takeSteps(walk, count, true);
    const { events, receipts } = this.outbox;
    return { count: stepped, levels: walk.levels, rate: walk.rate, events, receipts, offers };
  }

  /** Takes the window's steps from the second up to `count`, and returns how many the window now has. */
  private takeSteps(walk: Walk, count: number, guessing: boolean): number {
    const stepped = walk.take(1, count, guessing);
    this.reached = stepped > walk.last ? walk.start + stepped : -1;
    return stepped;
  }
}
