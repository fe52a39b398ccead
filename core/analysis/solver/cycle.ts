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

/** The most work in a span, as steps: `works[i]` once the span is longer than `spans[i]`. It holds up to `reach`. */
interface Table {
  readonly reach: number;
  readonly spans: readonly number[];
  readonly works: readonly number[];
}

const itself = (value: number) => value;

/** The work that some messages of one schedule release, from each start in their common cycle. Spans are in bus time. */
export class Cycle {
  readonly starts: readonly Start[];
  private readonly paces: readonly Pace[];
  private readonly clock: NodeClock | undefined;
  private readonly length: number;
  /** Of one cycle, in order. */
  private readonly releases: readonly { readonly at: number; readonly pace: Pace }[];
  private readonly longestReach: number;
  private table: Table = { reach: 0, spans: [], works: [] };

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
    const { spans, works } = this.table;
    return works[placeAfter(spans, ownSpan - 1, itself) - 1] ?? 0;
  }

  private tabulate(reach: number): void {
    const { releases, length } = this;
    const totals = [0];
    for (const { pace } of releases) totals.push(totals[totals.length - 1] + pace.member.cost);
    const soonest = new Map<number, number>();
    const note = (work: number, span: number) => span < (soonest.get(work) ?? Infinity) && soonest.set(work, span);
    for (const { at, past } of this.starts) {
      let next = placeAfter(releases, at - 1, (release) => release.at);
      let work = totals[next] - past;
      // What jitter has held back until the start.
      note(work, 0);
      for (; ; next++) {
        const release = releases[next % releases.length];
        const span = release.at + Math.floor(next / releases.length) * length - at;
        if (span >= reach) break;
        note((work += release.pace.member.cost), span);
      }
    }
    const steps = [...soonest].sort(([a], [b]) => b - a);
    const [spans, works]: number[][] = [[], []];
    for (const [work, span] of steps) {
      if (span >= (spans.at(-1) ?? Infinity)) continue;
      spans.push(span);
      works.push(work);
    }
    this.table = { reach, spans: spans.reverse(), works: works.reverse() };
  }
}
