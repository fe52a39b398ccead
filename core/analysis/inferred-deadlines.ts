import type { CanScenario } from '../model/scenario.js';
import { flowsOf, type Method } from './solver/flows.js';
import { solve } from './solver/holistic.js';

/**
 * A deadline that was inferred from a log is a guess, and must not decide against a bus. So a message whose bound is above
 * such a deadline is analysed as one that has none.
 */
export function withoutMissedGuesses(scenario: CanScenario, method: Method): CanScenario {
  if (!scenario.messages.some(({ deadlineInferred }) => deadlineInferred)) return scenario;
  const set = flowsOf(scenario, method);
  const { responses } = solve(scenario, set);
  const messages = scenario.messages.map((message, i) =>
    message.deadlineInferred && (responses[i].time ?? Infinity) > set.flows[i].deadline
      ? { ...message, deadlineNs: undefined }
      : message,
  );
  const nodes = scenario.nodes.map((node) => ({
    ...node,
    messages: node.messages.map(({ index }) => messages[index]),
  }));
  return { ...scenario, nodes, messages };
}
