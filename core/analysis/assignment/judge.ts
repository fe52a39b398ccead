import type { CanMessage, CanScenario } from '../../model/scenario.js';
import { flowsOf } from '../solver/flows.js';
import { solve } from '../solver/holistic.js';
import { type Identifier, type Identifiers, identifiersFor, type Order, withIdentifiers } from './identifiers.js';

export interface Verdict {
  readonly works: boolean;
  /** The messages that may miss their deadlines. */
  readonly late: readonly CanMessage[];
  /** How far it is from working: 0 if it does, and up to 1 for each message or task that is late. */
  readonly lateness: number;
}

/** A limit on a search that is the same on every machine. The unit is one message, looked at for one bound. */
export class Budget {
  constructor(private left: number) {}

  get isSpent(): boolean {
    return this.left <= 0;
  }

  spend(work: number): void {
    this.left -= work;
  }
}

/** A full analysis bounds each message a few times over, and has the flows to set up. */
const PASSES = 3;
const SETUP_WORK_PER_MESSAGE = 40;

export const workOfAnalysis = ({ messages: { length } }: CanScenario) =>
  length * (PASSES * length + SETUP_WORK_PER_MESSAGE);

const latenessOf = (time: number, deadline: number) => (time > deadline ? 1 - deadline / time : 0);

/** The full analysis of a scenario with other identifiers. */
export function judgeIdentifiers(given: CanScenario, identifiers: Identifiers): Verdict {
  const scenario = withIdentifiers(given, identifiers);
  const set = flowsOf(scenario, 'revised');
  const { responses, tasks } = solve(scenario, set);
  const ofMessages = set.flows.map(({ deadline }, i) => latenessOf(responses[i].time ?? Infinity, deadline));
  const ofTasks = scenario.tasks.map(({ name, deadlineNs }) =>
    latenessOf(tasks.get(name)?.responseNs ?? 0, deadlineNs),
  );
  const lateness = [...ofMessages, ...ofTasks].reduce((sum, one) => sum + one, 0);
  return { works: lateness === 0, late: given.messages.filter((_, i) => ofMessages[i] > 0), lateness };
}

export type Judge = (order: Order) => Verdict;

/** Judges an order by the very identifiers that it would get, since those place it among the long messages. */
export function judgeOf(scenario: CanScenario, reserved: readonly Identifier[]): Judge {
  return (order) => {
    const identifiers = identifiersFor(order, reserved);
    return identifiers ? judgeIdentifiers(scenario, identifiers) : { works: false, late: [], lateness: Infinity };
  };
}
