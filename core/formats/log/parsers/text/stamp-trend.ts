/** How many lines are looked at to tell gaps from times. */
export const SAMPLED_STAMPS = 1000;
/** Each stamp is held against so many before it, which spans the bursts of a cycle. */
const REACH = 64;
const LEAST_RISES = 8;

interface Trend {
  /** From one stamp to the next. */
  rises: number;
  falls: number;
  repeats: number;
  /** Of the pairs within reach that differ: near 0 for times, whatever their disorder, and near a half for gaps. */
  fallingShare: number;
}

function trendOf(stamps: readonly number[]): Trend {
  const trend = { rises: 0, falls: 0, repeats: 0, fallingShare: 0 };
  let [rising, falling, first] = [0, 0, 1];
  for (let i = 1; i < stamps.length; i++) {
    // Where logs were joined, times that rose start again at zero.
    if (stamps[i] === 0 && i > 3 && [1, 2, 3].every((back) => stamps[i - back] > stamps[i - back - 1])) {
      first = i + 1;
      continue;
    }
    trend[stamps[i] > stamps[i - 1] ? 'rises' : stamps[i] < stamps[i - 1] ? 'falls' : 'repeats']++;
    for (let earlier = Math.max(first, i - REACH); earlier < i; earlier++) {
      if (stamps[i] > stamps[earlier]) rising++;
      else if (stamps[i] < stamps[earlier]) falling++;
    }
  }
  return { ...trend, fallingShare: falling / Math.max(1, rising + falling) };
}

/** Whether these stamps, in seconds, can only be the gaps between lines. */
export function areGaps(stamps: readonly number[]): boolean {
  const { falls, repeats, fallingShare } = trendOf(stamps);
  if (falls > 0) {
    const startsAsGaps = stamps[0] === 0 || 2 * stamps.filter((stamp) => stamp < 1).length > stamps.length;
    if (startsAsGaps && falls + repeats >= 2 && fallingShare >= 0.25) return true;
  }
  // A steady message has one gap again and again. A coarse clock repeats itself too, but from the first line on.
  const usual = stamps.toSorted((a, b) => a - b)[stamps.length >>> 1];
  const steady = stamps.filter((stamp) => stamp === usual).length;
  return stamps[0] === 0 && stamps[1] > 0 && steady >= Math.max(3, 0.6 * stamps.length);
}

/** Whether they rise so steadily that they can only be times. */
export function areTimes(stamps: readonly number[]): boolean {
  const { rises, fallingShare } = trendOf(stamps);
  return rises >= LEAST_RISES && fallingShare < 0.01;
}
