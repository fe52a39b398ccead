import type { Fault } from '../../core/model/scenario.js';
import type { Timeline } from '../../core/wire/timeline.js';
import type { Flip } from '../lockstep/forecast.js';
import type { Schedule, Target } from './schedule.js';

/** This many flips end a window, so that a miss in heavy noise wastes little. */
const MOST_FLIPS = 1024;

/** The flips of a coming window, found by running a copy of the schedule through it. */
export class Outlook implements Target {
  readonly flips: Flip[] = [];
  /** The window's length: it ends with the first slot in which a fault does more than flip it. */
  count: number;
  slot = 0;
  tick = 0;
  private offset = 0;

  /** Unless the timeline is `exact`, nothing can be foreseen that depends on the time of a slot. */
  constructor(
    schedule: Schedule,
    private readonly faults: readonly Fault[],
    start: number,
    timeline: Timeline,
    private readonly exact: boolean,
  ) {
    this.count = exact ? timeline.slotCount : Math.min(timeline.slotCount, schedule.nextTimedOffset(timeline) + 1);
    const copy = schedule.clone();
    for (let offset = copy.nextOffset(start, timeline); offset < this.count - 1;) {
      this.offset = offset;
      this.slot = start + offset;
      this.tick = timeline.tickAt(offset);
      copy.fire(this, timeline.tickAt(offset + 1));
      if (this.flips.length > MOST_FLIPS) this.count = offset + 1;
      offset = Math.max(offset + 1, copy.nextOffset(start, timeline));
    }
  }

  apply(index: number): void {
    const { kind } = this.faults[index];
    if (kind === 'flip') this.makeNoise(index);
    else if (kind !== 'noise' || !this.exact) this.count = this.offset + 1;
  }

  makeNoise(index: number): void {
    const fault = this.faults[index];
    this.flips.push({ offset: this.offset, seenBy: 'seenBy' in fault ? fault.seenBy : undefined });
  }
}
