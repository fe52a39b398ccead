const BILLION = 1e9;

/** The timer of a node. It reads 0 at `startNs` of bus time, and then gains `driftPpb` nanoseconds a second. */
export interface NodeClock {
  readonly startNs: number;
  readonly driftPpb: number;
  /** Present if the drift was drawn from the seed, from within this much of 0. Bounds hold for every such draw. */
  readonly tolerancePpb?: number;
  /** Present if the start was drawn. The node's periodic messages are then this far into their cycles. */
  readonly ageNs?: number;
}

/** `(ns + count * stepNs) * factor / divisor`, rounded down, and exact beyond 2^53. */
function scaleDown(factor: number, divisor: number, ns: number, count = 0, stepNs = 0): number {
  const product = (ns + count * stepNs) * factor;
  if (Math.abs(product) <= 2 ** 52) return Math.floor(product / divisor) || 0;
  const big = (BigInt(ns) + BigInt(count) * BigInt(stepNs)) * BigInt(factor);
  return Number(big / BigInt(divisor)) - Number(big % BigInt(divisor) < 0n);
}

/** How much sooner than a perfect clock this one has counted `ns + count * stepNs`. Negative if it is slow. */
export function gainNs(clock: NodeClock | undefined, ns: number, count = 0, stepNs = 0): number {
  return clock === undefined ? 0 : scaleDown(clock.driftPpb, BILLION + clock.driftPpb, ns, count, stepNs);
}

/** The first nanosecond of bus time at which the clock reads `ownNs`. */
export function busNsAt(clock: NodeClock | undefined, ownNs: number): number {
  return (clock?.startNs ?? 0) + ownNs - gainNs(clock, ownNs);
}

/** What the clock reads at `busNs`, rounded down. */
export function ownNsAt(clock: NodeClock | undefined, busNs: number): number {
  if (clock === undefined) return busNs;
  return busNs - clock.startNs + scaleDown(clock.driftPpb, BILLION, busNs - clock.startNs);
}

const fastestPpb = (clock?: NodeClock) => clock?.tolerancePpb ?? clock?.driftPpb ?? 0;
const slowestPpb = (clock?: NodeClock) => (clock?.tolerancePpb ? -clock.tolerancePpb : (clock?.driftPpb ?? 0));

export function mayDrift(clock: NodeClock | undefined): boolean {
  return fastestPpb(clock) !== 0;
}

/** The least bus time from one reading of the clock to another, `span` later. `span` may be negative, and in any unit. */
export function leastBusSpan(clock: NodeClock | undefined, span: number): number {
  const ppb = span < 0 ? slowestPpb(clock) : fastestPpb(clock);
  return ppb === 0 || span === Infinity ? span : span + scaleDown(-ppb, BILLION + ppb, span);
}

/** The most that the clock can count within a `span` of bus time, in any unit. */
export function mostOwnSpan(clock: NodeClock | undefined, span: number): number {
  const ppb = fastestPpb(clock);
  return ppb === 0 ? span : span - scaleDown(-ppb, BILLION, span);
}

/** The least bus time between two ticks of a timer with this period. */
export function shortestPeriodNs(clock: NodeClock | undefined, periodNs: number): number {
  return Math.max(1, leastBusSpan(clock, periodNs));
}
