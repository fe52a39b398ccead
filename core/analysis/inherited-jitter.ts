import type { Network } from '../model/network.js';
import { requireCanNetwork } from '../model/require-can.js';
import type { Scenario } from '../model/scenario.js';
import { solveSystem } from './solver/holistic.js';

/** A run does not execute tasks. Their messages get a random jitter up to what the analysis says they inherit. */
export function withInheritedJitter<N extends Network>(network: N): N {
  if (network.tasks.length === 0) return network;
  const { tasks } = solveSystem(requireCanNetwork(network, 'tasks'), 'revised')[0].solution;
  const warnings = [...network.warnings];
  const buses = network.buses.map((scenario): Scenario => {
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
    return { ...scenario, nodes, messages };
  });
  return { ...network, buses, warnings };
}
