import type { CanScenario } from '../../model/scenario.js';
import type { Order } from './identifiers.js';
import { type Budget, type Judge, workOfAnalysis } from './judge.js';
import { Levels } from './levels.js';

/** `pruned`: no order on these lower levels came as far as the full analysis. `rejected`: some did, and all failed. */
type Outcome = Order | 'pruned' | 'rejected' | 'gave up';

/** The search recurses once for each level, and its budget would not reach the top of more than these. */
const MOST_LEVELS = 2000;

/**
 * Tries every order, from the lowest level up, and leaves out only those in which a message is late even by a floor under
 * its bound. The full analysis judges the rest, so `none` holds for any controller.
 */
export function backtrack(scenario: CanScenario, judge: Judge, budget: Budget): Order | 'none' | 'gave up' {
  const levels = new Levels(scenario, 'floor');
  if (levels.candidates.length > MOST_LEVELS) return 'gave up';
  // A floor depends on which messages are below and not on their order, so a set that was pruned once always is.
  const prunedSets = new Set<bigint>();
  const workOfBound = scenario.messages.length;

  function extend(placed: bigint): Outcome {
    if (levels.isFull) {
      budget.spend(workOfAnalysis(scenario));
      return judge(levels.order).works ? levels.order : 'rejected';
    }
    let outcome: Outcome = 'pruned';
    budget.spend(workOfBound);
    for (const message of levels.candidates) {
      if (levels.isPlaced(message)) continue;
      const next = placed | (1n << BigInt(message.index));
      if (prunedSets.has(next)) continue;
      if (budget.isSpent) return 'gave up';
      const settled = levels.settledBy(message);
      budget.spend(settled.length * workOfBound);
      if (!settled.every((one) => levels.fits(one))) continue;
      levels.place(message);
      const above = extend(next);
      levels.takeBack();
      if (above === 'pruned') prunedSets.add(next);
      else if (above === 'rejected') outcome = above;
      else return above;
    }
    return outcome;
  }

  const outcome = extend(0n);
  return outcome === 'pruned' || outcome === 'rejected' ? 'none' : outcome;
}
