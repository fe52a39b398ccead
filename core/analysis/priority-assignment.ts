import { MAX_BASE_ID } from '../can/frame.js';
import type { CanMessage, CanScenario } from '../model/scenario.js';
import { flowsOf } from './solver/flows.js';
import { solve } from './solver/holistic.js';
import { meetsDeadline } from './solver/response-time.js';

/**
 * Audsley's algorithm: each level, from the lowest up, goes to a message that meets its deadline there below all that
 * are left. It tries the one with the lowest priority so far first, so an order that works stays as it is. The result
 * is highest first, and is undefined if no order works for ideal controllers.
 */
export function findPriorityOrder(scenario: CanScenario): CanMessage[] | undefined {
  const ideal = { ...scenario, nodes: scenario.nodes.map((node) => ({ ...node, controller: 'ideal' as const })) };
  const set = flowsOf(ideal, 'revised');
  // This leaves inherited jitter in the flows.
  if (scenario.tasks.length > 0) solve(ideal, set);
  // A transport protocol fixes the identifiers of long messages. They are taken to come last, as J1939 has them.
  for (const flow of set.flows) if (flow.frames > 1) flow.key = flow.level = 2;
  const left = set.flows.filter(({ frames }) => frames === 1).sort((a, b) => b.key - a.key);
  for (const flow of left) flow.key = flow.level = 0;
  const order: CanMessage[] = [];
  while (left.length > 0) {
    const at = left.findIndex((flow) => flow.deadline === Infinity || meetsDeadline(flow, set));
    if (at < 0) return undefined;
    const [flow] = left.splice(at, 1);
    flow.key = flow.level = 1;
    order.push(flow.message);
  }
  return order.reverse();
}

/** Identifiers that give this order and keep each message's format: the present ones if they can, else new ones. */
export function identifiersFor(order: readonly CanMessage[]): Map<string, number> | undefined {
  const topBits = (id: number, extended: boolean) => (extended ? id / 2 ** 18 + 2 ** -19 : id);
  const pools = [false, true].map((extended) =>
    order
      .filter((m) => m.extended === extended)
      .map(({ id }) => id)
      .sort((a, b) => b - a),
  );
  const reused = order.map(({ extended }) => pools[Number(extended)].pop() as number);
  const rises = reused.every(
    (id, i) => i === 0 || topBits(id, order[i].extended) > topBits(reused[i - 1], order[i - 1].extended),
  );
  let base = -1;
  let extension = 0;
  const fresh = order.map(({ extended }) =>
    extended ? Math.max(base, 0) * 2 ** 18 + extension++ : (base += base < 0 && extension > 0 ? 2 : 1),
  );
  if (!rises && base > MAX_BASE_ID) return undefined;
  return new Map(order.map(({ name }, i) => [name, (rises ? reused : fresh)[i]]));
}
