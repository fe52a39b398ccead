import { formatUs } from '../../units.js';

/** Finer steps than this are usual, and not worth a word. */
const FINE_NS = 1e6;
/** With coarser steps than this, a log does not show how its frames were spread. */
export const USELESS_STEP_NS = 250e6;

/** Finds whether a log's stamps go in steps so large that one message has the same stamp again and again. */
export class CoarseStamps {
  private frames = 0;
  private repeats = 0;
  private leastNs = Infinity;
  private lastNs = NaN;

  /** `repeated` says that the frame's message had this stamp before. */
  note(timeNs: number, repeated: boolean): void {
    const gapNs = timeNs - this.lastNs;
    if (gapNs > 0 && gapNs < this.leastNs) this.leastNs = gapNs;
    this.lastNs = timeNs;
    this.frames++;
    if (repeated) this.repeats++;
  }

  break(): void {
    this.lastNs = NaN;
  }

  /** 0 if they are fine, and Infinity if they are all the same. */
  get stepNs(): number {
    return this.repeats >= Math.max(2, this.frames / 100) && this.leastNs > FINE_NS ? this.leastNs : 0;
  }

  get text(): string {
    return this.stepNs === Infinity
      ? 'all stamps are the same'
      : `the stamps have ${formatUs(this.stepNs / 1000)} steps`;
  }
}
