import { APART, type GapBin, inRisingOrder, meanNs, medianNs, total } from './gap-histogram.js';

/** What the whole bus does, against which each message is judged. */
export interface Activity {
  /** The silences that are pauses, and the least that counts as one. */
  readonly pauses: GapBin;
  readonly leastPauseNs: number;
  /** The length of the log without them. */
  readonly activeNs: number;
}

/** No control loop is faster. Shorter gaps are frames sent back to back. */
const FASTEST_CYCLE_NS = 0.9e6;
/** The bus pauses if it is silent for this many usual gaps of its messages, and at least this long. */
const PAUSE = { cycles: 10, leastNs: 100e6, leastBetweenNs: 30e6 };
/** Most of a message's gaps. */
const MOST = 0.8;

/** `silences` are the gaps between any two frames, and `gaps` those of each message. */
export function activityOf(silences: readonly GapBin[], gaps: readonly GapBin[]): Activity {
  const cycleNs = medianNs(inRisingOrder(gaps.filter((bin) => meanNs(bin) >= FASTEST_CYCLE_NS)));
  const leastPauseNs = Math.max(PAUSE.leastNs, PAUSE.cycles * cycleNs);
  const pauses = total(silences.filter((bin) => meanNs(bin) >= leastPauseNs));
  const wholeNs = total(silences).sumNs;
  const activeNs = wholeNs - pauses.sumNs;
  // Short bursts on a quiet bus are its traffic, and what lies between them is no pause.
  return activeNs >= PAUSE.leastBetweenNs * (pauses.count + 1)
    ? { pauses, leastPauseNs, activeNs }
    : { pauses: total([]), leastPauseNs: Infinity, activeNs: wholeNs };
}

/** Takes out the longest gaps, one for each pause of the bus, unless they are usual for the message. */
function withoutPauses(bins: readonly GapBin[], { pauses, leastPauseNs }: Activity): GapBin[] {
  const leastNs = Math.max(leastPauseNs, APART * medianNs(bins));
  let left = pauses.count;
  return bins
    .toReversed()
    .flatMap((bin) => {
      const taken = meanNs(bin) >= leastNs ? Math.min(left, bin.count) : 0;
      const count = bin.count - taken;
      left -= taken;
      return count === 0 ? [] : [{ count, sumNs: count * meanNs(bin), entries: bin.entries }];
    })
    .reverse();
}

/** Whether the `inside` gaps, which are the shortest of `all`, are a cycle that the message keeps up. */
function isCycle(inside: GapBin, all: GapBin, { activeNs, pauses }: Activity): boolean {
  const runs = Math.min(inside.entries, all.count - inside.count + pauses.count + 1) || 1;
  const [gapsPerRun, runNs] = [inside.count / runs, inside.sumNs / runs];
  const lasts = runNs >= 1e9 && meanNs(inside) >= FASTEST_CYCLE_NS;
  if (lasts && gapsPerRun >= 20) return true;
  if (inside.count < MOST * all.count) return false;
  const comesAndGoes = gapsPerRun >= 8 && runNs >= 50e6 && meanNs(inside) >= 2 * FASTEST_CYCLE_NS;
  return comesAndGoes || lasts || 2 * inside.sumNs >= activeNs;
}

/** The mean gap, but a few bursts of extra frames are left to the jitter. */
function periodOf(bins: readonly GapBin[]): number {
  const usualNs = medianNs(bins, 'sumNs');
  const all = total(bins);
  const usual = total(bins.filter((bin) => Math.abs(meanNs(bin) / usualNs - 1) < 0.12));
  const extra = total(bins.filter((bin) => meanNs(bin) < usualNs / 2));
  const hasBursts = extra.count > 2 * extra.entries && extra.entries <= 3 + all.count / 100;
  const keepsCycle = usual.count >= 4 && usual.sumNs >= MOST * all.sumNs && meanNs(usual) > 1.02 * meanNs(all);
  return meanNs(hasBursts && keepsCycle ? usual : all);
}

/**
 * The period of a message with these gaps, in rising order: that of its fastest cycle, or the mean if it comes in bursts
 * or at random. `absent` says that longer gaps were left out. Undefined if it came only for a moment.
 */
export function inferPeriod(
  gaps: readonly GapBin[],
  activity: Activity,
): { periodNs: number; absent: boolean } | undefined {
  const bins = withoutPauses(gaps, activity);
  const all = total(bins);
  if (all.count < 2) return undefined;
  // Jitter alone never makes a gap twice the usual one.
  const jitterEnd = bins.findIndex((bin) => meanNs(bin) > 2.5 * medianNs(bins));
  for (let end = 1; end <= bins.length; end++) {
    if (end < bins.length && end !== jitterEnd && meanNs(bins[end]) < APART * meanNs(bins[end - 1])) continue;
    const inside = bins.slice(0, end);
    if (!isCycle(total(inside), all, activity)) continue;
    const periodNs = 1000 * Math.round(periodOf(inside) / 1000);
    if (periodNs > 0) return { periodNs, absent: total(inside).sumNs < MOST * all.sumNs };
  }
  return undefined;
}
