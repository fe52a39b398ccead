import type { CanScenario } from '../../model/scenario.js';
import { Random } from '../../random.js';
import type { Order } from './identifiers.js';
import { type Budget, type Judge, type Verdict, workOfAnalysis } from './judge.js';

/** Not the scenario's seed, on which an analysis does not depend. */
const SEED = 1;

/** Moves a late message up, or its node's lowest, which may be what holds it back; or any message anywhere. */
function neighbourOf(order: Order, { late }: Verdict, random: Random): Order {
  const culprit = late.length > 0 ? random.pick(late) : undefined;
  const lowestSibling = order.map(({ sender }) => sender).lastIndexOf(culprit?.sender ?? '');
  const aimed = random.pick([order.findIndex((message) => message === culprit), lowestSibling, -1]);
  const from = aimed > 0 ? aimed : random.below(order.length);
  const moved = [...order];
  moved.splice(random.below(aimed > 0 ? from : order.length), 0, ...moved.splice(from, 1));
  return moved;
}

/** Changes the best of some orders one move at a time, and keeps each move that the full analysis finds no worse. */
export function repair(
  scenario: CanScenario,
  starts: readonly Order[],
  judge: Judge,
  budget: Budget,
): Order | undefined {
  const random = new Random(SEED);
  const judged = (order: Order) => {
    budget.spend(workOfAnalysis(scenario));
    return { order, verdict: judge(order) };
  };
  let best = starts.map(judged).reduce((a, b) => (b.verdict.lateness < a.verdict.lateness ? b : a));
  while (!best.verdict.works) {
    if (budget.isSpent) return undefined;
    const next = judged(neighbourOf(best.order, best.verdict, random));
    if (next.verdict.lateness <= best.verdict.lateness) best = next;
  }
  return best.order;
}
