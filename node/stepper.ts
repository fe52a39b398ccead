import type { Restore } from '../core/checkpoint.js';
import { copyLine, DOMINANT, levelAt, type Line, RECESSIVE, recessiveLine, setLevel } from '../core/link/line.js';
import type { Drive, Guess } from '../core/link/messages.js';
import type { NodePlan } from '../core/link/plan.js';
import { Timeline } from '../core/link/timeline.js';
import { TimeBase } from '../core/time-base.js';
import { Clock, Outbox } from './outbox.js';
import { FAST, type LeapWindow, type Station, type StationContext, type StationFactory } from './station.js';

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
  levels = recessiveLine(0);
  private rate: Line | undefined = undefined;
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
    const acting = station.settle(guess.orders ?? []);
    return acting ? acting.then(() => this.speculate(station, guess)) : this.speculate(station, guess);
  }

  /** Takes back the steps from `slot` on. */
  rewindTo(slot: number): void {
    if (this.reached === slot || this.station === undefined) return;
    this.restore?.();
    this.step(this.station, slot - this.start);
  }

  private speculate(station: Station, { start, startTick, count, view, rate, horizonTick }: Guess): Drive {
    this.start = start;
    this.view = copyLine(view, count, this.view);
    this.viewRate = rate && copyLine(rate, count, this.viewRate);
    this.levels = recessiveLine(count, this.levels);
    this.rate = rate && recessiveLine(count, this.rate);
    this.timeline = new Timeline(this.context.time, startTick, count, this.viewRate);

    if (count === 0) station.finish();
    else this.record(0, station.drive());
    const offers = horizonTick > startTick ? station.offers(horizonTick) : [];
    this.restore = count > 1 ? station.save() : undefined;
    const stepped = count === 0 ? 0 : this.step(station, count);
    const { events, receipts } = this.outbox;
    return { count: stepped, levels: this.levels, rate: this.rate, events, receipts, offers };
  }

  /** Takes the window's steps from the second up to `count`, and returns how many the window now has. */
  private step(station: Station, count: number): number {
    const { clock, view, timeline, start } = this;
    let dueTick = NaN;
    let due = 0;
    let offset = 1;
    while (offset < count) {
      if (station.dueTick !== dueTick) {
        dueTick = station.dueTick;
        due = Math.min(count, timeline.firstFrom(dueTick));
      }
      offset = station.leap(this, offset - 1, due - 1) + 1;
      if (offset === count) break;
      clock.slot = start + offset;
      clock.tick = timeline.tickAt(offset);
      station.sample(levelAt(view, offset - 1));
      if (clock.tick >= station.dueTick) station.wake();
      if (station.urgent) {
        this.reached = -1;
        return offset;
      }
      this.record(offset++, station.drive());
    }
    this.reached = start + count;
    return count;
  }

  private record(offset: number, driven: number): void {
    if (driven === RECESSIVE) return;
    if ((driven & RECESSIVE) === DOMINANT) setLevel(this.levels, offset, DOMINANT);
    if ((driven & FAST) !== 0 && this.rate !== undefined) setLevel(this.rate, offset, 0);
  }
}
