import type { Demand } from './demand.js';
import type { Duplicator, Flow } from './flows.js';

/** What one error can add, and the longest from that error until `lateness` is over. Copies of weight 0 do not count. */
function perError({ families }: Duplicator, weigh: (copy: Flow) => number, lateness: (copy: Flow) => number) {
  let [weight, reach] = [0, 0];
  for (const { copies, repeats } of families) {
    let sum = 0;
    for (const copy of copies) {
      const own = weigh(copy);
      sum += own;
      if (own > 0) reach = Math.max(reach, copy.earliest + lateness(copy));
    }
    weight = Math.max(weight, repeats * sum);
  }
  return { weight, reach };
}

/** Adds the work of duplicates. Returns false if they can come at any rate, as some copy can be any time late. */
export function addDuplicates(
  demand: Demand,
  duplicators: readonly Duplicator[],
  costOf: (copy: Flow) => number,
  jitterOf: (copy: Flow) => number,
): boolean {
  for (const duplicator of duplicators) {
    const { weight, reach } = perError(duplicator, costOf, jitterOf);
    demand.add(duplicator.burst * weight, Infinity, 0);
    if (weight === 0 || duplicator.interval === Infinity) continue;
    if (reach === Infinity) return false;
    demand.add(weight, duplicator.interval, reach);
  }
  return true;
}

/** The most duplicates of some copies that wait at once, if each copy is sent within `responseOf`. */
export function duplicatesWaiting(
  duplicators: readonly Duplicator[],
  counts: (copy: Flow) => boolean,
  responseOf: (copy: Flow) => number,
): number {
  return duplicators.reduce((sum, duplicator) => {
    const { weight, reach } = perError(duplicator, (copy) => Number(counts(copy)), responseOf);
    const recurring = duplicator.interval === Infinity ? 0 : Math.ceil(reach / duplicator.interval);
    return sum + weight * (duplicator.burst + recurring);
  }, 0);
}
