import { examineBusyPeriod, TOO_LONG, tooManyErrors } from './busy-period.js';
import { type Contention, contentionOf } from './contention.js';
import type { Cycle, Start } from './cycle.js';
import { Demand, HORIZON } from './demand.js';
import type { Flow, FlowSet } from './flows.js';
import type { Offsets } from './offsets.js';
import type { Response } from './response.js';

/**
 * A bound that uses offsets, after Yomsi, Bertrand, Navet and Davis (2012). Each start in the message's own node is tried.
 * Each other node counts with the most that it can release in a span, from any start.
 *
 * The flow must have passed the checks of the plain analysis for defects and overload.
 */
export class PhasedResponse {
  readonly cycles: readonly Cycle[];
  /** A cycle with an entry here counts from that start alone. The result is then that of one phasing, and no bound. */
  readonly pinned = new Map<Cycle, Start>();
  readonly own: Cycle | undefined;
  /** The start of the own cycle that gave the last result. */
  worstStart: Start | undefined = undefined;
  private readonly contention: Contention;

  constructor(
    private readonly flow: Flow,
    private readonly set: FlowSet,
    offsets: Offsets,
    private readonly extraErrors: number,
  ) {
    this.cycles = offsets.cyclesAt(flow.level);
    this.own = this.cycles.find(({ members }) => members.includes(flow));
    const inCycles = new Set(this.cycles.flatMap(({ members }) => members));
    const unused = new Demand();
    const demandOf = (other: Flow) => (inCycles.has(other) ? unused : undefined);
    this.contention = contentionOf(flow, set, extraErrors, demandOf) as Contention;
    for (const cycle of this.cycles) {
      if (cycle !== this.own) this.contention.demand.addCurve((span) => this.workOf(cycle, span));
    }
  }

  solve(limit = HORIZON): Response {
    const { flow, set, contention, extraErrors, own } = this;
    return own ? this.tryStarts(own, limit) : examineBusyPeriod(flow, set, contention, extraErrors, limit);
  }

  private workOf(cycle: Cycle, span: number): number {
    const start = this.pinned.get(cycle);
    return start ? cycle.workFrom(start, span) : cycle.mostWork(span);
  }

  private tryStarts(own: Cycle, limit: number): Response {
    const { message, cost, jitter, period } = this.flow;
    const { demand, blocking, perError, fixed } = this.contention;
    const { bit, method } = this.set;
    // Many starts lead through the same spans.
    const known = new Map<number, number>();
    const others = (span: number) => {
      if (!known.has(span)) known.set(span, demand.within(span));
      return known.get(span) as number;
    };
    const length = demand.solve(fixed + cost, (t) => fixed + others(t + bit) + this.workOf(own, t + bit));
    if (length === undefined) return TOO_LONG;
    const passive = tooManyErrors(this.set, this.extraErrors, length, perError);
    if (passive !== undefined) return passive;

    const releaseAfter = own.releasesOf(message);
    const pinned = this.pinned.get(own);
    const starts = (pinned ? [pinned] : own.starts)
      .map((start) => ({ start, first: releaseAfter(start, 0) }))
      .filter(({ first }) => first < length)
      .sort((a, b) => a.first - b.first);
    let worst = { time: 0, instance: 0 };
    for (const { start } of starts) {
      for (let q = 0, from = fixed; q === 0 || method === 'revised'; q++) {
        const released = releaseAfter(start, q);
        if (length - released <= worst.time) break;
        const need = (w: number) => fixed + q * cost + others(w + bit) + own.workFrom(start, w + bit, message);
        const queuing = demand.solve(from, need, Math.min(HORIZON, Math.max(released, limit + released - cost)));
        if (queuing === undefined) return TOO_LONG;
        // The bus fell idle before this instance came, so it belongs to a later busy period.
        if (released >= queuing + bit) break;
        const time = queuing + cost - released;
        if (time > worst.time) [worst, this.worstStart] = [{ time, instance: q }, start];
        from = queuing + cost;
      }
    }
    const count = Math.ceil((length + jitter) / period);
    const instances = Array.from({ length: count }, () => ({ end: length, time: worst.time }));
    return { ...worst, blocking, busy: { length, instances } };
  }
}
