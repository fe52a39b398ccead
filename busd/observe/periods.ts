import type { Commit } from './commit.js';
import type { Observer, Period } from './observer.js';

/** Joins stretches of inaccessibility that touch into periods. A period has the cause of its earliest stretch. */
export class Periods {
  /** In order of time, and not touching. */
  private open: Period[] = [];

  constructor(private readonly observer: Required<Observer>) {}

  add(startTick: number, endTick: number, cause: string): void {
    if (endTick <= startTick) return;
    const added = { startTick, endTick, cause };
    const before = this.open.filter((period) => period.endTick < startTick);
    const after = this.open.filter((period) => period.startTick > endTick);
    const joined = this.open.slice(before.length, this.open.length - after.length).reduce(join, added);
    this.open = [...before, joined, ...after];
  }

  /** The time for which the cable is cut. A cut begins and ends in a window's last slot. */
  addCut({ count, timeline, split, endsSplit }: Commit): void {
    if (count === 0) return;
    const lastTick = timeline.tickAt(count - 1);
    if (split) this.add(timeline.startTick, lastTick, 'partition');
    if (endsSplit) this.add(lastTick, timeline.tickAt(count), 'partition');
  }

  /** No stretch will start before `tick`. */
  closeBefore(tick: number): void {
    while (this.open.length > 0 && this.open[0].endTick < tick) this.observer.onPeriod(this.open.shift() as Period);
  }
}

function join(a: Period, b: Period): Period {
  const aLeads = a.startTick < b.startTick || (a.startTick === b.startTick && a.cause === 'partition');
  const { startTick, cause } = aLeads ? a : b;
  return { startTick, endTick: Math.max(a.endTick, b.endTick), cause };
}
