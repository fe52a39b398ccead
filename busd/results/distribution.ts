import type { Quantiles } from './results.js';

/** Up to this many different times are all kept, and so their quantiles are exact. */
export const MOST_EXACT_TIMES = 2048;
/** The times in one bin are less than 0.1% apart. */
export const BINS_PER_DOUBLING = 700;

const binOf = (us: number) => Math.floor(Math.log2(us) * BINS_PER_DOUBLING);

/** The fields of a distribution, which are all that is left of it when it is sent to another thread. */
export interface DistributionData {
  /** Ascending. When `binned`, each is the longest time in its bin, and stands for all of them. */
  readonly timesUs: readonly number[];
  readonly counts: readonly number[];
  readonly binned: boolean;
}

/**
 * How often each time occurred. Its state depends only on which times it was given, and not on their order or on how
 * they were merged. Its size depends on their range, and not on their number: two numbers for each bin in use.
 *
 * The usual sketches round every time. A bus mostly gives few different times, and those should come back as they were.
 */
export class Distribution implements DistributionData {
  timesUs: number[] = [];
  counts: number[] = [];
  binned = false;

  add(us: number, count = 1): void {
    const { timesUs, counts } = this;
    const at = this.firstNotBelow(us);
    if (at < timesUs.length && this.countTogether(us, timesUs[at])) {
      counts[at] += count;
    } else if (at > 0 && this.countTogether(us, timesUs[at - 1])) {
      timesUs[at - 1] = us;
      counts[at - 1] += count;
    } else {
      timesUs.splice(at, 0, us);
      counts.splice(at, 0, count);
      if (timesUs.length > MOST_EXACT_TIMES) this.useBins();
    }
  }

  merge({ timesUs, counts, binned }: DistributionData): void {
    if (binned) this.useBins();
    timesUs.forEach((us, i) => this.add(us, counts[i]));
  }

  /** By nearest rank. Each is a time that occurred: the true quantile, or when `binned`, less than 0.1% above it. */
  quantiles(): Quantiles | null {
    const total = this.counts.reduce((sum, count) => sum + count, 0);
    if (total === 0) return null;
    // In thousandths, since a product with 0.99 may round to the wrong side of a whole rank.
    const quantile = (thousandths: number) => this.atRank(Math.ceil((total * thousandths) / 1000));
    return { '0.5': quantile(500), '0.99': quantile(990), '0.999': quantile(999) };
  }

  private atRank(rank: number): number {
    let at = 0;
    for (let passed = this.counts[0]; passed < rank; passed += this.counts[at]) at++;
    return this.timesUs[at];
  }

  private countTogether(aUs: number, bUs: number): boolean {
    return aUs === bUs || (this.binned && binOf(aUs) === binOf(bUs));
  }

  private firstNotBelow(us: number): number {
    let low = 0;
    let high = this.timesUs.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.timesUs[middle] < us) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private useBins(): void {
    if (this.binned) return;
    const { timesUs, counts } = this;
    this.timesUs = [];
    this.counts = [];
    this.binned = true;
    this.merge({ timesUs, counts, binned: false });
  }
}
