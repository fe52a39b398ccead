import type { Restore } from '../../core/checkpoint.js';
import type { Drive, Guess } from '../../core/link/messages.js';
import type { Offer } from '../../core/link/offer.js';
import type { NodePlan } from '../../core/link/plan.js';
import { copyLine, DOMINANT, levelAt, type Line, RECESSIVE, recessiveLine, setLevel } from '../../core/wire/line.js';
import { TimeBase } from '../../core/wire/time-base.js';
import { Timeline } from '../../core/wire/timeline.js';
import { Clock, Outbox } from './outbox.js';
import { FAST, type LeapWindow, type Station, type StationContext, type StationFactory } from './station.js';

/** A flood of events ends the window, so that a round's time and the size of its answer stay within the link's limits. */
const MOST_EVENTS = 16_384;
/** A window that is cut short goes on this long, which is more than any frame that a leap may be in the middle of. */
const RUN_OUT_SLOTS = 768;

/** A node's half of the lockstep: steps its station through each guess, and takes back what was not committed. */
export class Stepper implements LeapWindow {
  private readonly clock = new Clock();
  private readonly outbox = new Outbox(this.clock);
  private readonly context: StationContext;
  private station: Station | undefined = undefined;

  start = 0;
  private timeline: Timeline;
  view = recessiveLine(0);
  private viewRate: Line | undefined = undefined;
  private flips: Guess['flips'] = undefined;
  levels = recessiveLine(0);
  private rate: Line | undefined = undefined;
  last = 0;
  private guessing = false;
  /** The latest step that has had its chance to wake the station. */
  private woken = 0;
  /** The station's `dueTick` when last looked up in the timeline, and the answer. */
  private dueTick = NaN;
  private dueStep = 0;
  /** The slot whose step comes next in the station's present state; -1 in the middle of a step. */
  private reached = 0;
  /** Back to just after the window's first step, which rests on committed levels only. */
  private restore: Restore | undefined = undefined;

  constructor(
    plan: NodePlan,
    private readonly createStation: StationFactory,
  ) {
    const time = new TimeBase(plan.bus);
    this.context = { plan, time, clock: this.clock, outbox: this.outbox };
    this.timeline = new Timeline(time, 0, 0);
  }

  /** Returns a promise only when the node's program is running. */
  exchange(guess: Guess): Drive | Promise<Drive> {
    if (guess.boot === undefined) this.rewindTo(guess.start);
    this.outbox.open(guess.start);
    this.clock.slot = guess.start;
    this.clock.tick = guess.startTick;
    if (guess.boot !== undefined) this.station = this.createStation(this.context, guess.boot);
    const { station } = this;
    if (station === undefined) throw new Error('the daemon sent a guess before starting this node');
    if (guess.start > 0) station.sample(guess.last);
    if (guess.startTick >= station.dueTick) station.wake();
    const acting = station.settle(guess.instructions ?? []);
    return acting ? acting.then(() => this.speculate(station, guess)) : this.speculate(station, guess);
  }

  /** For a node whose application should not wait for the next guess to hear of the slots before `slot`. */
  confirm(slot: number): boolean {
    this.rewindTo(slot);
    return this.station?.publish?.() ?? false;
  }

  lateOffers(tick: number): Offer[] {
    return this.station?.lateOffers?.(tick) ?? [];
  }

  /** Takes back the steps from `slot` on. */
  private rewindTo(slot: number): void {
    if (this.reached === slot || this.station === undefined) return;
    this.restore?.();
    this.step(this.station, slot - this.start, false);
  }

  private speculate(station: Station, { start, startTick, count, view, rate, flips, horizonTick }: Guess): Drive {
    this.start = start;
    this.flips = flips;
    this.view = copyLine(view, count, this.view);
    this.viewRate = rate && copyLine(rate, count, this.viewRate);
    this.levels = recessiveLine(count, this.levels);
    this.rate = rate && recessiveLine(count, this.rate);
    this.timeline = new Timeline(this.context.time, startTick, count, this.viewRate);
    this.dueTick = NaN;

    if (count === 0) station.finish();
    else this.record(0, station.drive());
    const offers = horizonTick > startTick ? station.offers(horizonTick) : [];
    this.restore = count > 1 ? station.save() : undefined;
    const stepped = count === 0 ? 0 : this.step(station, count, true);
    const { events, receipts } = this.outbox;
    return { count: stepped, levels: this.levels, rate: this.rate, events, receipts, offers };
  }

  /** Takes the window's steps from the second up to `count`, and returns how many the window now has. */
  private step(station: Station, count: number, guessing: boolean): number {
    this.last = count - 1;
    this.guessing = guessing;
    this.woken = 0;
    for (let step = 1; step <= this.last; step++) {
      step = station.leap(this, step - 1) + 1;
      if (step > this.last) break;
      this.setClock(step);
      const level = levelAt(this.view, step - 1);
      // Its own dominant bit is missing, so unless a fault explains that, the rest of the guess is wasted work.
      if (levelAt(this.levels, step - 1) < level && !this.flips?.includes(step - 1)) this.cutShort(step);
      station.sample(level);
      this.wakeIfDue(station, step);
      if (station.urgent) {
        this.reached = -1;
        return step;
      }
      this.record(step, station.drive());
    }
    this.reached = this.start + this.last + 1;
    return this.last + 1;
  }

  private setClock(step: number): void {
    this.clock.slot = this.start + step;
    this.clock.tick = this.timeline.tickAt(step);
  }

  private wakeIfDue(station: Station, step: number): void {
    if (this.clock.tick >= station.dueTick) station.wake();
    this.woken = step;
    if (this.outbox.events.length > MOST_EVENTS) this.cutShort(step);
  }

  private cutShort(step: number): void {
    if (this.guessing) this.last = Math.min(this.last, step + RUN_OUT_SLOTS);
  }

  // LeapWindow

  get due(): number {
    const { dueTick } = this.station as Station;
    if (dueTick !== this.dueTick) {
      this.dueTick = dueTick;
      this.dueStep = this.timeline.firstFrom(dueTick);
    }
    return Math.min(this.last + 1, Math.max(this.woken + 1, this.dueStep));
  }

  advanceTo(step: number): void {
    for (let due = this.due; due < step; due = this.due) {
      this.setClock(due);
      this.wakeIfDue(this.station as Station, due);
    }
    this.woken = step - 1;
    this.setClock(step);
  }

  wakeThrough(step: number): void {
    this.advanceTo(step);
    this.wakeIfDue(this.station as Station, step);
  }

  record(step: number, driven: number): void {
    if (driven === RECESSIVE) return;
    if ((driven & RECESSIVE) === DOMINANT) setLevel(this.levels, step, DOMINANT);
    if ((driven & FAST) !== 0 && this.rate !== undefined) setLevel(this.rate, step, 0);
  }
}
