/** Gaps of about one length. */
export interface GapBin {
  count: number;
  sumNs: number;
  /** How many came first, or after a much longer gap: at most this many runs of such gaps began here. */
  entries: number;
}

const BINS_PER_OCTAVE = 8;
/** Gaps that differ by this factor are of different kinds, as a period and a period with a frame missing. */
export const APART = 1.5;

export const meanNs = ({ count, sumNs }: GapBin) => sumNs / count;

export function total(bins: readonly GapBin[]): GapBin {
  const sum = { count: 0, sumNs: 0, entries: 0 };
  for (const { count, sumNs, entries } of bins) {
    sum.count += count;
    sum.sumNs += sumNs;
    sum.entries += entries;
  }
  return sum;
}

/** Of bins in rising order: the gap at which half of the `weight` is reached. NaN if there are none. */
export function medianNs(bins: readonly GapBin[], weight: 'count' | 'sumNs' = 'count'): number {
  let left = total(bins)[weight] / 2;
  for (const bin of bins) if ((left -= bin[weight]) <= 0) return meanNs(bin);
  return NaN;
}

export const inRisingOrder = (bins: Iterable<GapBin>) => [...bins].sort((a, b) => meanNs(a) - meanNs(b));

/** The gaps between some events, in a few hundred numbers however many there are. */
export class GapHistogram {
  private readonly bins = new Map<number, GapBin>();

  add(gapNs: number, entry: boolean): void {
    const key = Math.floor(BINS_PER_OCTAVE * Math.log2(gapNs + 1)) | 0;
    let bin = this.bins.get(key);
    if (bin === undefined) this.bins.set(key, (bin = { count: 0, sumNs: 0, entries: 0 }));
    bin.count++;
    bin.sumNs += gapNs;
    if (entry) bin.entries++;
  }

  get rising(): GapBin[] {
    return inRisingOrder(this.bins.values());
  }
}
