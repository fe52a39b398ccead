import type { BroadcastSpec, BusSpec, FramePosition, NodeSpec, Scenario } from '../scenario/model.js';

/** A fault that waits for a position in one of this node's frames. Only the transmitter knows when that comes. */
export interface Mark extends FramePosition {
  readonly fault: number;
}

/** All that a node is told of the scenario. */
export interface NodePlan {
  readonly bus: BusSpec;
  readonly seed: number;
  readonly node: NodeSpec;
  readonly marks: readonly Mark[];
  readonly broadcast?: BroadcastSpec;
}

export function planFor(scenario: Scenario, node: NodeSpec): NodePlan {
  const marks: Mark[] = [];
  scenario.faults.forEach(({ placement }, fault) => {
    if ('message' in placement && scenario.messages[placement.message].sender === node.name) {
      marks.push({ ...placement, fault });
    }
  });
  return { bus: scenario.bus, seed: scenario.seed, node, marks, broadcast: scenario.broadcast };
}
