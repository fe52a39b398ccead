import type { Method } from './solver/flows.js';
import { solveSystem, type System } from './solver/holistic.js';

/**
 * A deadline that was inferred from a log is a guess, and must not decide against a bus. So a message whose bound is above
 * such a deadline is analysed as one that has none.
 */
export function withoutMissedGuesses<S extends System>(system: S, method: Method): S {
  if (!system.buses.some(({ messages }) => messages.some(({ deadlineInferred }) => deadlineInferred))) return system;
  const buses = solveSystem(system, method).map(({ scenario, set, solution: { responses } }) => {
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
  });
  return { ...system, buses };
}
