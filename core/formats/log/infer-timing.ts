/**
 * A period and a jitter that cover the times at which a message was logged: no stretch of the log has more instances
 * than they allow. Undefined for fewer than three.
 */
export function inferTiming(timesNs: readonly number[]): { periodNs: number; jitterNs: number } | undefined {
  if (timesNs.length < 3) return undefined;
  const gaps = timesNs.slice(1).map((time, i) => time - timesNs[i]);
  const median = gaps.toSorted((a, b) => a - b)[gaps.length >>> 1];
  const mean = (some: number[]) => some.reduce((sum, gap) => sum + gap, 0) / some.length;
  // A pause must not stretch the period. In bursts, where the median gap is tiny, only the mean says anything.
  const regular = gaps.filter((gap) => gap < 1.5 * median);
  const steady = regular.length >= 0.8 * gaps.length && median > mean(gaps) / 2;
  const periodNs = Math.round(mean(steady ? regular : gaps) / 1000) * 1000;
  if (periodNs === 0) return undefined;
  let early = 0;
  let jitterNs = 0;
  for (const gap of gaps) {
    early = Math.max(0, early + periodNs - gap);
    jitterNs = Math.max(jitterNs, early);
  }
  return { periodNs, jitterNs };
}
