import { describeFault } from '../../core/model/fault-text.js';
import type { Fault, Scenario } from '../../core/model/scenario.js';
import type { TimeBase } from '../../core/wire/time-base.js';
import type { Timeline } from '../../core/wire/timeline.js';
import type { RunResult } from '../results/results.js';
import type { Cable } from './cable.js';
import { Outlook } from './outlook.js';
import { Schedule, type Target } from './schedule.js';

/** Applies each fault of the scenario to the cable when it is due, and counts that. */
export class Injector implements Target {
  /** How often each fault has taken effect; for noise, the bits it has flipped. */
  private readonly fired: number[];
  private readonly faults: readonly Fault[];
  private readonly schedule: Schedule;
  private readonly lastAttempt: number[];
  /** Nodes that have gone down or come up on another bus, and do so here in the next slot. */
  private readonly following: { readonly node: number; readonly powered: boolean }[] = [];

  constructor(
    private readonly scenario: Scenario,
    private readonly time: TimeBase,
    private readonly cable: Cable,
  ) {
    this.faults = scenario.faults;
    this.fired = this.faults.map(() => 0);
    this.lastAttempt = this.fired.slice();
    this.schedule = Schedule.of(scenario, time);
  }

  /** The offset of the first slot in which something is due, be it only a flip. It may lie beyond the window. */
  nextOffset(start: number, timeline: Timeline): number {
    return this.follows ? 0 : this.schedule.nextOffset(start, timeline);
  }

  /** Whether a fault may do more than flip a bit in one of these slots. */
  strikesIn(start: number, timeline: Timeline): boolean {
    if (this.nextOffset(start, timeline) >= timeline.slotCount) return false;
    // An outlook leaves its window's last slot alone.
    return (
      this.follows ||
      new Outlook(this.schedule, this.faults, start, timeline.lengthened(), true).count <= timeline.slotCount
    );
  }

  get follows(): boolean {
    return this.following.length > 0;
  }

  follow(node: number, powered: boolean): void {
    this.following.push({ node, powered });
  }

  /** The same for what is placed by time alone. */
  nextTimedOffset(timeline: Timeline): number {
    return this.schedule.nextTimedOffset(timeline);
  }

  /** Changes nothing. With two bit rates, `timeline` is to have every slot short. */
  foresee(start: number, timeline: Timeline): Pick<Outlook, 'flips' | 'count'> {
    const oneRate = this.time.dataTicks === this.time.nominalTicks;
    return new Outlook(this.schedule, this.faults, start, timeline, oneRate);
  }

  /** A fault within arbitration fires once for an attempt, though a lost arbitration brings the position round again. */
  isNewMark(fault: number, attempt: number): boolean {
    return attempt > this.lastAttempt[fault];
  }

  /** Applies all that is due in the cable's present slot, which ends at `endTick`. */
  fire(endTick: number): void {
    for (const { node, powered } of this.following.splice(0)) this.cable.setPowered(this.cable.members[node], powered);
    this.schedule.fire(this, endTick);
  }

  fireMark(fault: number, attempt: number): void {
    this.lastAttempt[fault] = attempt;
    this.schedule.start(this, fault);
  }

  /** One for each entry of the scenario's list. */
  results(): RunResult['faults'] {
    const results: RunResult['faults'] = [];
    this.faults.forEach(({ listed: { index, kind } }, i) => {
      results[index] = { kind, fired: (results[index]?.fired ?? 0) + this.fired[i] };
    });
    return results;
  }

  warnings(): string[] {
    const unfired = this.faults.filter((_, i) => this.fired[i] === 0);
    return unfired.map((fault) => `${describeFault(fault, this.scenario)} never fired`);
  }

  // Target

  get slot(): number {
    return this.cable.slot;
  }

  get tick(): number {
    return this.cable.tick;
  }

  apply(index: number, on: boolean): void {
    const fault = this.faults[index];
    this.cable.apply(index, fault, on);
    if (on && fault.kind !== 'noise') this.fired[index]++;
  }

  makeNoise(index: number): void {
    const fault = this.faults[index];
    this.fired[index]++;
    this.cable.flip('seenBy' in fault ? fault.seenBy : undefined);
  }
}
