import { requireCan } from '../model/require-can.js';
import type { Scenario } from '../model/scenario.js';
import { flowsOf } from './solver/flows.js';
import { solve } from './solver/holistic.js';

/** A run does not execute tasks. Their messages get a random jitter up to what the analysis says they inherit. */
export function withInheritedJitter<S extends Scenario>(scenario: S): S {
  if (scenario.tasks.length === 0) return scenario;
  const can = requireCan(scenario, 'tasks');
  const { tasks } = solve(can, flowsOf(can, 'revised'));
  const warnings = [...scenario.warnings];
  const messages = scenario.messages.map((message) => {
    const inheritedNs = tasks.get(message.task ?? '')?.responseNs ?? 0;
    if (inheritedNs < Infinity) return { ...message, jitterNs: message.ownJitterNs + inheritedNs };
    warnings.push(`the task of ${message.name} has no bound, so a run sends it with its own jitter only`);
    return message;
  });
  const nodes = scenario.nodes.map((node) => ({
    ...node,
    messages: node.messages.map(({ index }) => messages[index]),
  }));
  return { ...scenario, nodes, messages, warnings };
}
