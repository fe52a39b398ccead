import type { TimeBase } from './time-base.js';
import { type Line, wordsFor } from './line.js';

function countBits(word: number): number {
  let x = word - ((word >>> 1) & 0x55555555);
  x = (x & 0x33333333) + ((x >>> 2) & 0x33333333);
  return Math.imul((x + (x >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** When the slots of one window start. `rate` has a 0 for each slot at the CAN FD data bit rate. */
export class Timeline {
  /** Short slots before each word of `rate`. */
  private readonly shortBefore: number[] = [0];

  constructor(
    private readonly time: Pick<TimeBase, 'nominalTicks' | 'dataTicks'>,
    readonly startTick: number,
    readonly slotCount: number,
    private readonly rate?: Line,
  ) {
    if (rate === undefined) return;
    for (let i = 0; i < wordsFor(slotCount); i++) this.shortBefore.push(this.shortBefore[i] + countBits(~rate[i]));
  }

  /** The tick at which slot `offset` starts; `offset` may be `slotCount`, for the window's end. */
  tickAt(offset: number): number {
    const { nominalTicks, dataTicks } = this.time;
    const tick = this.startTick + offset * nominalTicks;
    if (this.rate === undefined) return tick;
    const short = this.shortBefore[offset >>> 5] + countBits(~this.rate[offset >>> 5] & ~(-1 >>> (offset & 31)));
    return tick - short * (nominalTicks - dataTicks);
  }

  /** With one more slot, of any length. */
  lengthened(): Timeline {
    return new Timeline(this.time, this.startTick, this.slotCount + 1, this.rate);
  }

  /** The first slot that starts at or after `tick`, or `slotCount` + 1 if the window ends before that. */
  firstFrom(tick: number): number {
    let low = Math.max(0, Math.min(this.slotCount + 1, Math.ceil((tick - this.startTick) / this.time.nominalTicks)));
    let high = this.rate === undefined ? low : this.slotCount + 1;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.tickAt(middle) >= tick) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
