/** Below this, sums are exact in a double, and so is the ceiling of a quotient. */
export const HORIZON = 2 ** 52;
/** Terms that one bound may evaluate. Only a load within a hair of 100% needs more. */
const MOST_TERMS = 2e8;

/** Periodic work with jitter, in whole units of time. */
export class Demand {
  private readonly costs: number[] = [];
  private readonly periods: number[] = [];
  private readonly jitters: number[] = [];
  private readonly finite: { cost: number; gap: number; jitter: number; count: number }[] = [];
  private readonly capped: { cost: number; gap: number; released: Demand }[] = [];
  private readonly curves: ((interval: number) => number)[] = [];
  /** Work that comes once, whatever the interval. */
  private once = 0;
  private load = 0;
  private terms = 0;

  /** An infinite period stands for one release. */
  add(cost: number, period: number, jitter: number): void {
    if (period === Infinity) return void (this.once += cost);
    this.costs.push(cost);
    this.periods.push(period);
    this.jitters.push(jitter);
    this.load += cost / period;
  }

  /** At most `count` releases, no closer than `gap`. */
  addFinite(cost: number, gap: number, jitter: number, count: number): void {
    if (count === 1 || gap === 0 || jitter === Infinity) this.once += count * cost;
    else this.finite.push({ cost, gap, jitter, count });
  }

  /** Work that is let through at no more than `cost` in each `gap`. Returns the demand to add that work to. */
  addCapped(cost: number, gap: number): Demand {
    const released = new Demand();
    this.capped.push({ cost, gap, released });
    return released;
  }

  /** Work that is any rising function of the interval. It does not count towards saturation. */
  addCurve(within: (interval: number) => number): void {
    this.curves.push(within);
  }

  /** Whether this, and one more source, need the whole resource or more. */
  saturatedWith(cost: number, period: number): boolean {
    const load = this.capped.reduce(
      (sum, cap) => sum + Math.min(cap.cost / cap.gap, cap.released.load),
      this.load + cost / period,
    );
    if (Math.abs(load - 1) > 1e-9) return load > 1;
    if (this.capped.length > 0) return true;
    let [numerator, denominator] = period === Infinity ? [0n, 1n] : [BigInt(cost), BigInt(period)];
    this.periods.forEach((other, i) => {
      numerator = numerator * BigInt(other) + BigInt(this.costs[i]) * denominator;
      denominator *= BigInt(other);
    });
    return numerator >= denominator;
  }

  /** The most work released in an interval. */
  within(interval: number): number {
    const { costs, periods, jitters } = this;
    let work = this.once;
    for (let i = 0; i < costs.length; i++) work += Math.ceil((interval + jitters[i]) / periods[i]) * costs[i];
    for (const { cost, gap, jitter, count } of this.finite) {
      work += Math.min(count, Math.ceil((interval + jitter) / gap)) * cost;
    }
    for (const { cost, gap, released } of this.capped) {
      work += Math.min(Math.ceil(interval / gap) * cost, released.within(interval));
    }
    for (const curve of this.curves) work += curve(interval);
    this.terms += costs.length + this.finite.length + 20 * (1 + this.capped.length + this.curves.length);
    return work;
  }

  /** The least x from `start` with x = `need(x)`; undefined if it lies past `limit`, or takes too long to find. */
  solve(start: number, need: (x: number) => number, limit = HORIZON): number | undefined {
    for (let x = start; x <= limit && this.terms < MOST_TERMS;) {
      const next = need(x);
      if (next <= x) return x;
      x = next;
    }
    return undefined;
  }
}
