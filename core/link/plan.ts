import type { BroadcastSpec, BusSpec, FramePosition, Message, NodeSpec, Scenario } from '../model/scenario.js';
import { TimeBase } from '../wire/time-base.js';

/** A fault that waits for a position in one of this node's frames. Only the transmitter knows when that comes. */
export interface Mark extends FramePosition {
  readonly fault: number;
}

/** A crash that waits for a PROFIBUS master to have the token, or not to. */
export interface TokenMark {
  readonly fault: number;
  readonly fromTick: number;
  readonly token: boolean;
}

/** All that a node is told of the scenario. */
export interface NodePlan<M extends Message = Message> {
  readonly bus: BusSpec;
  readonly seed: number;
  readonly node: NodeSpec<M>;
  readonly marks: readonly Mark[];
  readonly tokenMarks: readonly TokenMark[];
  readonly broadcast?: BroadcastSpec;
}

export function planFor(scenario: Scenario, node: NodeSpec): NodePlan {
  const marks: Mark[] = [];
  const tokenMarks: TokenMark[] = [];
  scenario.faults.forEach((effect, fault) => {
    const { placement } = effect;
    if ('token' in placement && 'node' in effect && scenario.nodes[effect.node].name === node.name) {
      tokenMarks.push({
        fault,
        fromTick: new TimeBase(scenario.bus).ceilTick(placement.fromNs),
        token: placement.token,
      });
    }
    if ('message' in placement && scenario.messages[placement.message].sender === node.name) {
      marks.push({ ...placement, fault });
    }
  });
  return { bus: scenario.bus, seed: scenario.seed, node, marks, tokenMarks, broadcast: scenario.broadcast };
}
