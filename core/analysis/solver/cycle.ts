import { leastBusSpan, mayDrift, mostOwnSpan, type NodeClock } from '../../model/node-clock.js';
import type { CanMessage } from '../../model/scenario.js';
import { placeAfter } from '../../sorted.js';
import { lcm } from './schedules.js';

/** The releases that one table may look at, over all starts. */
const MOST_STEPS = 1e6;

/** What a cycle needs to know of a flow. Cost and jitter are in bus time. */
export interface Member {
  readonly message: CanMessage;
  readonly cost: number;
  readonly jitter: number;
}

/** A member's times by its own clock, in parts. The offset is below the period. */
interface Pace {
  readonly member: Member;
  readonly period: number;
  readonly offset: number;
  readonly jitter: number;
}

/** An instant at which a member is queued after its full jitter. Some worst busy period starts at one in each node. */
export interface Start {
  readonly at: number;
  readonly message: CanMessage;
  /** That release, by the node's clock. */
  readonly releaseNs: number;
  /** The work, counted from the start of the cycle, that must have been queued before. */
  readonly past: number;
}

/** This much work can come in any span that is longer than `span`. */
interface Step {
  readonly span: number;
  readonly work: number;
}

/** The most work in a span, up to `reach`. */
interface Table {
  readonly reach: number;
  readonly steps: readonly Step[];
}

/** Both lists rise in span and in work, and so does the result. */
function upperEnvelope(a: readonly Step[], b: readonly Step[]): Step[] {
  const steps: Step[] = [];
  for (let i = 0, j = 0; i < a.length || j < b.length;) {
    const step = j === b.length || (i < a.length && a[i].span <= b[j].span) ? a[i++] : b[j++];
    if (steps.length === 0 || step.work > steps[steps.length - 1].work) steps.push(step);
  }
  return steps;
}

/** The work that some messages of one schedule release, from each start in their common cycle. Spans are in bus time. */
export class Cycle {
  readonly starts: readonly Start[];
  private readonly paces: readonly Pace[];
  private readonly clock: NodeClock | undefined;
  private readonly length: number;
  /** Of one cycle, in order. */
  private readonly releases: readonly { readonly at: number; readonly pace: Pace }[];
  private readonly longestReach: number;
  private table: Table = { reach: 0, steps: [] };

  constructor(
    readonly members: readonly Member[],
    partsPerNs: number,
  ) {
    this.clock = members[0].message.clock;
    // A release by a clock that drifts is rounded up to a nanosecond.
    const rounding = mayDrift(this.clock) ? partsPerNs : 0;
    this.paces = members.map((member) => {
      const { periodNs = 1, offsetNs } = member.message;
      const jitter = mostOwnSpan(this.clock, member.jitter + rounding);
      return { member, period: periodNs * partsPerNs, offset: (offsetNs % periodNs) * partsPerNs, jitter };
    });
    this.length = this.paces.reduce((length, { period }) => lcm(length, period), 1);
    this.releases = this.paces
      .flatMap((pace) =>
        Array.from({ length: this.length / pace.period }, (_, i) => ({ at: pace.offset + i * pace.period, pace })),
      )
      .sort((a, b) => a.at - b.at);
    const starts = new Map<number, Start>();
    for (const { at: release, pace } of this.releases) {
      const at = (release + pace.jitter) % this.length;
      if (starts.has(at)) continue;
      starts.set(at, {
        at,
        message: pace.member.message,
        releaseNs: release / partsPerNs,
        past: this.queuedBefore(at),
      });
    }
    this.starts = [...starts.values()];
    this.longestReach = Math.ceil(this.length * Math.min(1, MOST_STEPS / this.releases.length ** 2));
  }

  /** The most work that is queued within `span` of this start, without that of the message `apart`. */
  workFrom({ at }: Start, span: number, apart?: CanMessage): number {
    const end = at + mostOwnSpan(this.clock, span);
    let work = 0;
    for (const { member, period, offset, jitter } of this.paces) {
      if (member.message === apart) continue;
      work += member.cost * (Math.ceil((end - offset) / period) - Math.ceil((at - jitter - offset) / period));
    }
    return work;
  }

  /** The same for the worst start, which may be another for each span. */
  mostWork(span: number): number {
    const own = mostOwnSpan(this.clock, span);
    const { longestReach } = this;
    if (own > this.table.reach && this.table.reach < longestReach) this.tabulate(Math.min(2 * own, longestReach));
    if (own <= longestReach) return this.lookUp(own);
    // A longer span holds no more than its pieces do, and no more than it would without offsets.
    const pieces = Math.floor(own / longestReach) * this.lookUp(longestReach) + this.lookUp(own % longestReach);
    const unrelated = (sum: number, pace: Pace) =>
      sum + pace.member.cost * Math.ceil((own + pace.jitter) / pace.period);
    return Math.min(pieces, this.paces.reduce(unrelated, 0));
  }

  /** For each start, how soon after it the instances of a member can be released. Instance 0 is the first not yet queued. */
  releasesOf(message: CanMessage): (start: Start, instance: number) => number {
    const { member, period, offset, jitter } = this.paces.find((pace) => pace.member.message === message) as Pace;
    return ({ at }, instance) => {
      const release = offset + (Math.ceil((at - jitter - offset) / period) + instance) * period;
      return Math.max(-member.jitter, leastBusSpan(this.clock, release - at));
    };
  }

  private queuedBefore(at: number): number {
    let work = 0;
    for (const { member, period, offset, jitter } of this.paces)
      work += member.cost * Math.ceil((at - jitter - offset) / period);
    return work;
  }

  private lookUp(ownSpan: number): number {
    const { steps } = this.table;
    return steps[placeAfter(steps, ownSpan - 1, ({ span }) => span) - 1]?.work ?? 0;
  }

  private tabulate(reach: number): void {
    const { releases, length } = this;
    const totals = [0];
    for (const { pace } of releases) totals.push(totals[totals.length - 1] + pace.member.cost);
    let steps: readonly Step[] = [];
    for (const { at, past } of this.starts) {
      let next = placeAfter(releases, at - 1, (release) => release.at);
      const higher: Step[] = [];
      // Jitter has held some work back until the start.
      for (let span = 0, work = totals[next] - past, passed = 0; span < reach; next++) {
        while (passed < steps.length && steps[passed].span <= span) passed++;
        if (passed === 0 || work > steps[passed - 1].work) higher.push({ span, work });
        const release = releases[next % releases.length];
        span = release.at + Math.floor(next / releases.length) * length - at;
        work += release.pace.member.cost;
      }
      if (higher.length > 0) steps = upperEnvelope(steps, higher);
    }
    this.table = { reach, steps };
  }
}
