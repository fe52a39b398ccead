import { APART, GapHistogram } from './gap-histogram.js';

/** Over more frames than this, a clock that wanders would pass for jitter. */
const STEADY_GAPS = 64;
/** Longer stretches are sampled, since the longest ISO-TP message on classical CAN is a burst of 586 frames. */
const STRETCHES = [...Array.from({ length: STEADY_GAPS }, (_, i) => i + 1), 96, 128, 192, 256, 384, 512, 768, 1023];
const KEPT = 1024;

/** What the times at which one message was logged say, in bounded memory. */
export class Arrivals {
  readonly gaps = new GapHistogram();
  /** For each of `STRETCHES`, the least time that so many gaps in a row took. */
  private readonly shortestNs = new Float64Array(STRETCHES.length).fill(Infinity);
  /** A ring of the latest times. */
  private readonly timesNs: number[] = [];
  /** Since the last break. */
  private count = 0;
  private lastGapNs = Infinity;

  /** Returns the gap since the last, or Infinity if that is not known. */
  add(timeNs: number): number {
    const { timesNs, shortestNs, count } = this;
    if (count > 0) {
      const gapNs = timeNs - timesNs[(count - 1) % KEPT];
      this.gaps.add(gapNs, this.lastGapNs > APART * gapNs);
      this.lastGapNs = gapNs;
    }
    for (let i = 0; i < STRETCHES.length && STRETCHES[i] <= count; i++) {
      const spanNs = timeNs - timesNs[(count - STRETCHES[i]) % KEPT];
      if (spanNs < shortestNs[i]) shortestNs[i] = spanNs;
    }
    timesNs[this.count++ % KEPT] = timeNs;
    return this.lastGapNs;
  }

  /** The time from the last arrival to the next is not known. */
  break(): void {
    this.count = 0;
    this.lastGapNs = Infinity;
  }

  /** The least jitter with which this period allows for the densest stretch. */
  jitterNs(periodNs: number): number {
    const aheadNs = STRETCHES.map((gaps, i) => gaps * periodNs - this.shortestNs[i]);
    const inBurst = (i: number) => aheadNs[i] > (STRETCHES[i] * periodNs) / 10;
    return Math.max(0, ...aheadNs.filter((_, i) => i < STEADY_GAPS || inBurst(i)));
  }
}
