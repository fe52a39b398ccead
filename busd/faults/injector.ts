import { describeFault } from '../../core/model/fault-text.js';
import type { Fault, Scenario } from '../../core/model/scenario.js';
import { Random, seedFor } from '../../core/random.js';
import type { TimeBase } from '../../core/wire/time-base.js';
import type { Timeline } from '../../core/wire/timeline.js';
import type { RunResult } from '../results/results.js';
import type { Cable } from './cable.js';

interface Trigger {
  readonly when: number;
  readonly fault: number;
  readonly action: 'start' | 'end' | 'flip';
}

/** Triggers, the next one last. Those due together keep the order in which they were added. */
class Agenda {
  private readonly triggers: Trigger[];

  constructor(initial: Trigger[]) {
    this.triggers = initial.sort((a, b) => a.when - b.when).reverse();
  }

  get next(): number {
    return this.triggers.at(-1)?.when ?? Infinity;
  }

  add(trigger: Trigger): void {
    this.triggers.splice(this.triggers.findLastIndex(({ when }) => when > trigger.when) + 1, 0, trigger);
  }

  takeBefore(limit: number): Trigger[] {
    const due: Trigger[] = [];
    while (this.next < limit) due.push(this.triggers.pop() as Trigger);
    return due;
  }
}

/** Knows when each fault of the scenario is due, and applies it to the cable. */
export class Injector {
  /** How often each fault has taken effect; for noise, the bits it has flipped. */
  private readonly fired: number[];
  private readonly faults: readonly Fault[];
  private readonly byTick: Agenda;
  private readonly bySlot: Agenda;
  /** Starts of each fault that have not ended yet. */
  private readonly running: number[];
  private readonly lastAttempt: number[];
  private readonly noise = new Map<number, { random: Random; nextSlot: number }>();

  constructor(
    private readonly scenario: Scenario,
    private readonly time: TimeBase,
    private readonly cable: Cable,
  ) {
    this.faults = scenario.faults;
    this.fired = this.faults.map(() => 0);
    this.running = this.fired.slice();
    this.lastAttempt = this.fired.slice();
    const byTick: Trigger[] = [];
    const bySlot: Trigger[] = [];
    this.faults.forEach(({ placement }, fault) => {
      if ('atNs' in placement) byTick.push({ when: time.floorTick(placement.atNs), fault, action: 'start' });
      if ('slot' in placement) bySlot.push({ when: placement.slot, fault, action: 'start' });
    });
    this.byTick = new Agenda(byTick);
    this.bySlot = new Agenda(bySlot);
  }

  /** The offset of the first slot in which something is due. It may lie beyond the window. */
  nextOffset(start: number, timeline: Timeline): number {
    return Math.max(0, Math.min(this.bySlot.next - start, timeline.firstFrom(this.byTick.next + 1) - 1));
  }

  /** A fault within arbitration fires once for an attempt, though a lost arbitration brings the position round again. */
  isNewMark(fault: number, attempt: number): boolean {
    return attempt > this.lastAttempt[fault];
  }

  /** Applies all that is due in the cable's present slot, which ends at `endTick`. */
  fire(endTick: number): void {
    const due = [...this.byTick.takeBefore(endTick), ...this.bySlot.takeBefore(this.cable.slot + 1)];
    for (const trigger of due) if (trigger.action === 'end') this.end(trigger.fault);
    for (const trigger of due) {
      if (trigger.action === 'start') this.start(trigger.fault);
      else if (trigger.action === 'flip' && this.noise.get(trigger.fault)?.nextSlot === trigger.when) {
        this.makeNoise(trigger.fault);
      }
    }
  }

  fireMark(fault: number, attempt: number): void {
    this.lastAttempt[fault] = attempt;
    this.start(fault);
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

  private start(index: number): void {
    const fault = this.faults[index];
    const { placement, durationNs } = fault;
    this.running[index]++;
    this.cable.apply(index, fault, true);
    if (durationNs !== undefined) {
      const when =
        'atNs' in placement
          ? this.time.floorTick(placement.atNs + durationNs)
          : this.cable.tick + this.time.floorTick(durationNs);
      this.byTick.add({ when, fault: index, action: 'end' });
    }
    if (fault.kind === 'noise') this.scheduleNoise(index, this.cable.slot);
    else this.fired[index]++;
  }

  private end(index: number): void {
    if (--this.running[index] > 0) return;
    const noise = this.noise.get(index);
    if (noise !== undefined) noise.nextSlot = -1;
    this.cable.apply(index, this.faults[index], false);
  }

  private makeNoise(index: number): void {
    const fault = this.faults[index];
    this.fired[index]++;
    this.cable.flip('seenBy' in fault ? fault.seenBy : undefined);
    this.scheduleNoise(index, this.cable.slot + 1);
  }

  /** Every slot flips independently, so the gap to the next flip is geometric. */
  private scheduleNoise(index: number, fromSlot: number): void {
    const fault = this.faults[index];
    if (fault.kind !== 'noise' || fault.bitErrorRate === 0) return;
    const noise = this.noise.get(index) ?? {
      random: new Random(seedFor(this.scenario.seed, `noise ${index}`)),
      nextSlot: 0,
    };
    this.noise.set(index, noise);
    noise.nextSlot = fromSlot + Math.floor(Math.log1p(-noise.random.fraction()) / Math.log1p(-fault.bitErrorRate));
    if (noise.nextSlot === this.cable.slot) this.makeNoise(index);
    else this.bySlot.add({ when: noise.nextSlot, fault: index, action: 'flip' });
  }
}
