import type { CanMessage, CanScenario } from '../model/scenario.js';
import { audsleyOrder } from './assignment/audsley.js';
import { backtrack } from './assignment/backtracking.js';
import { type Identifier, type Order, presentOrder } from './assignment/identifiers.js';
import { Budget, judgeOf, type Verdict } from './assignment/judge.js';
import { repair } from './assignment/repair.js';

/** Up to this many single frames, the search has no budget: at worst it takes 40,320 analyses. */
const MOST_MESSAGES_SEARCHED_FULLY = 8;
/** For backtracking, and as much again for repair. */
const WORK = 3e7;

export interface SearchOptions {
  /** Identifiers that no message may be given. */
  readonly reserved?: readonly Identifier[];
  /** Replaces the budget for large sets. */
  readonly work?: number;
}

/**
 * `none` is proven. `none with these identifiers`: every order was tried, but not every place among the long messages.
 * After `gave up` an order may still exist.
 */
export type NoOrder = 'none' | 'none with these identifiers' | 'gave up';

function byDeadline(order: Order): Order {
  const allowedNs = ({ deadlineNs = Number.MAX_VALUE, jitterNs }: CanMessage) => deadlineNs - jitterNs;
  return [...order].sort((a, b) => allowedNs(a) - allowedNs(b));
}

/** The search aims at the deadlines that were inferred from a log too, but the analysis lets a message miss those. */
const passes = ({ works, late }: Verdict) =>
  works || (late.length > 0 && late.every(({ deadlineInferred }) => deadlineInferred));

/** An order in which the full analysis finds every deadline met. The cheap ways to one come first. */
export function findPriorityOrder(scenario: CanScenario, options: SearchOptions = {}): Order | NoOrder {
  const { reserved = [], work = WORK } = options;
  const judge = judgeOf(scenario, reserved);
  const present = presentOrder(scenario);

  const ideal = audsleyOrder(scenario, 'ideal');
  if (ideal && passes(judge(ideal))) return ideal;
  const loosest = audsleyOrder(scenario, 'proof');
  if (loosest === undefined) return 'none';
  const guesses = [present, audsleyOrder(scenario, 'estimate') ?? loosest, byDeadline(present)];
  const guessed = guesses.find((order) => judge(order).works);
  if (guessed) return guessed;

  const isSmall = present.length <= MOST_MESSAGES_SEARCHED_FULLY;
  const searched = backtrack(scenario, judge, new Budget(isSmall ? Infinity : work));
  if (searched === 'none') return present.length < scenario.messages.length ? 'none with these identifiers' : 'none';
  if (searched !== 'gave up') return searched;
  return repair(scenario, ideal ? [ideal, ...guesses] : guesses, judge, new Budget(work)) ?? 'gave up';
}
