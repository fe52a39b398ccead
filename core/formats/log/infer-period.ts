import { APART, type GapBin, inRisingOrder, meanNs, medianNs, total } from './gap-histogram.js';

/** What the whole bus does, against which each message is judged. */
export interface Activity {
  /** The silences that are pauses, and the least that counts as one. */
  readonly pauses: GapBin;
  readonly leastPauseNs: number;
  /** The length of the log without them. */
  readonly activeNs: number;
  /** The least time between stamps, if frames share them. */
  readonly stepNs: number;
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
  const stepNs = silences[0]?.sumNs === 0 && silences.length > 1 ? meanNs(silences[1]) : 0;
  // Short bursts on a quiet bus are its traffic, and what lies between them is no pause.
  return activeNs >= PAUSE.leastBetweenNs * (pauses.count + 1)
    ? { pauses, leastPauseNs, activeNs, stepNs }
    : { pauses: total([]), leastPauseNs: Infinity, activeNs: wholeNs, stepNs };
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

/** Gaps up to this many periods may be frames that the logger lost. */
const MOST_LOST = 4.5;

const around = (bins: readonly GapBin[], gapNs: number) =>
  total(bins.filter((bin) => Math.abs(meanNs(bin) / gapNs - 1) < 0.12));

/** If a message keeps a cycle but for a few bursts of extra frames, that cycle. The bursts are left to the jitter. */
function cycleBesideBursts(bins: readonly GapBin[]): number | undefined {
  const usualNs = medianNs(bins, 'sumNs');
  const [all, usual] = [total(bins), around(bins, usualNs)];
  const extra = total(bins.filter((bin) => meanNs(bin) < usualNs / 2));
  const hasBursts = extra.count > 2 * extra.entries && extra.entries <= 3 + all.count / 100;
  const keepsCycle = usual.count >= 4 && usual.sumNs >= MOST * all.sumNs && meanNs(usual) > 1.02 * meanNs(all);
  return hasBursts && keepsCycle ? meanNs(usual) : undefined;
}

/** The mean of the `inside` gaps, mended where a logger has lost or repeated frames, but never below the logged rate. */
function meanCycle(inside: readonly GapBin[], bins: readonly GapBin[], stepNs: number): number {
  const all = total(inside);
  const usual = around(inside, medianNs(inside));
  // With coarse stamps, the commonest gap is the nearest step rather than the period.
  if (usual.count < 0.6 * all.count || meanNs(usual) < 2.5 * stepNs) return meanNs(all);
  // A lost frame doubles a gap, and a repeated one leaves none. What lies between is jitter, which the mean evens out.
  const near = total(inside.filter((bin) => Math.abs(meanNs(bin) / meanNs(usual) - 1) < 0.6));
  if (usual.count < 0.9 * near.count) return meanNs(all);
  const withLost = total(bins.filter((bin) => meanNs(bin) < MOST_LOST * meanNs(usual)));
  // Where longer gaps take the time, the usual gap is the one within a burst.
  if (withLost.sumNs < MOST * all.sumNs) return meanNs(all);
  const mendedNs = Math.min(meanNs(usual), Math.max(meanNs(all), meanNs(withLost)));
  return Math.abs(mendedNs / meanNs(all) - 1) > 0.01 ? mendedNs : meanNs(all);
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
    const periodNs = 1000 * Math.round((cycleBesideBursts(inside) ?? meanCycle(inside, bins, activity.stepNs)) / 1000);
    const away = total(bins.slice(end).filter((bin) => meanNs(bin) > MOST_LOST * periodNs));
    const presentNs = total(inside).sumNs;
    // It may also have begun late, or ended early.
    const isShortLived = presentNs + 2 * periodNs < activity.activeNs / 2;
    const absent = away.sumNs > (1 - MOST) * all.sumNs || presentNs < all.sumNs / 2 || isShortLived;
    if (periodNs > 0) return { periodNs, absent };
  }
  return undefined;
}
