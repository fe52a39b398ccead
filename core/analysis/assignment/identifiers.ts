import { arbitrationKey, MAX_BASE_ID } from '../../can/frame.js';
import type { CanMessage, CanScenario } from '../../model/scenario.js';

/** The messages that are single frames, the most urgent first. A transport protocol fixes the others' identifiers. */
export type Order = readonly CanMessage[];

export interface Identifier {
  readonly id: number;
  readonly extended: boolean;
}

/** By message name. */
export type Identifiers = ReadonlyMap<string, number>;

/** What an extended identifier has beyond the 11 bits that it shares with a base one. */
const EXTENSIONS = 2 ** 18;

/** One number for an identifier and its format, the lower the more urgent. */
export const rankOf = ({ id, extended }: Identifier) => arbitrationKey({ id, extended, remote: false });

export function presentOrder({ messages }: CanScenario): Order {
  return messages.filter(({ transfer }) => !transfer).sort((a, b) => arbitrationKey(a) - arbitrationKey(b));
}

function reusedFor(order: Order): number[] | undefined {
  const pools = [false, true].map((extended) =>
    order
      .filter((message) => message.extended === extended)
      .map(({ id }) => id)
      .sort((a, b) => b - a),
  );
  const ids = order.map(({ extended }) => pools[Number(extended)].pop() as number);
  const ranks = order.map(({ extended }, i) => rankOf({ id: ids[i], extended }));
  return ranks.every((rank, i) => i === 0 || rank > ranks[i - 1]) ? ids : undefined;
}

function freshFor(order: Order, reserved: readonly Identifier[]): number[] | undefined {
  const taken = new Set(reserved.map(rankOf));
  let base = -1;
  let extension = 0;
  const next = (extended: boolean) => {
    if (extended) return Math.max(base, 0) * EXTENSIONS + extension++;
    // A base frame beats the extended ones that start with its bits, so 0 cannot follow those.
    base += base < 0 && extension > 0 ? 2 : 1;
    return base;
  };
  const ids = order.map(({ extended }) => {
    let id = next(extended);
    while (taken.has(rankOf({ id, extended }))) id = next(extended);
    return id;
  });
  return base > MAX_BASE_ID ? undefined : ids;
}

/**
 * Identifiers that give this order and keep each message's format: the present ones if they can, else new ones that are
 * not `reserved`. Undefined if there are too few of 11 bits.
 */
export function identifiersFor(order: Order, reserved: readonly Identifier[] = []): Identifiers | undefined {
  const ids = reusedFor(order) ?? freshFor(order, reserved);
  return ids && new Map(order.map(({ name }, i) => [name, ids[i]]));
}

/** The scenario with these identifiers. An 82527 gets its message objects in their order, with long messages last. */
export function withIdentifiers(scenario: CanScenario, identifiers: Identifiers): CanScenario {
  const messages = scenario.messages.map((message) => ({
    ...message,
    id: identifiers.get(message.name) ?? message.id,
  }));
  const nodes = scenario.nodes.map((node) => {
    const own = node.messages.map(({ index }) => messages[index]);
    if (node.controller === '82527') {
      const singles = own.filter(({ transfer }) => !transfer).sort((a, b) => rankOf(a) - rankOf(b));
      [...singles, ...own.filter(({ transfer }) => transfer)].forEach((message, i) => (message.messageObject = i + 1));
    }
    return { ...node, messages: own };
  });
  return { ...scenario, nodes, messages };
}
