import { arbitrationKey } from '../../can/frame.js';
import { identifiersOf } from '../../can/transport.js';
import type { CanMessage, NodeSpec } from '../../model/scenario.js';

/** The part of a flow that says how its node holds it back. */
export interface Ranked {
  readonly message: CanMessage;
  readonly node: NodeSpec<CanMessage>;
  /** The best arbitration key that it can have. */
  key: number;
  /** The worst key that its node may be offering while it waits. */
  level: number;
}

/** The arbitration keys of the frames that carry a message. */
export function keysOf(message: CanMessage): number[] {
  const ids = message.transfer ? identifiersOf(message.transfer) : [message.id];
  return ids.map((id) => arbitrationKey({ id, extended: message.extended, remote: message.remote }));
}

/** Such a node's levels depend on how many instances of each message can wait at once. */
export const fillsMailboxes = ({ controller, abort }: NodeSpec) => controller === 'mailboxes' && !abort;

/** With all mailboxes taken by the node's lowest frames, it offers the best of those. -Infinity if they never are. */
function keyWhenFull({ messages, depth }: NodeSpec, worstKeys: readonly number[], waiting: (index: number) => number) {
  let taken = 0;
  for (const { index } of messages.toSorted((a, b) => worstKeys[b.index] - worstKeys[a.index])) {
    taken += waiting(index);
    if (taken >= depth) return worstKeys[index];
  }
  return -Infinity;
}

/**
 * Gives each flow the level that its controller calls for, unless it has a worse one. `waiting` is the most instances of
 * a message, by its index, that its node holds at once. Returns whether any level has changed.
 */
export function raiseLevels(flows: readonly Ranked[], waiting: (index: number) => number): boolean {
  const before = flows.map(({ level }) => level);
  const worstKeys = flows.map(({ message, key }) => (message.transfer ? Math.max(...keysOf(message)) : key));
  const nodes = [...new Set(flows.map(({ node }) => node))];
  const whenFull = new Map(nodes.filter(fillsMailboxes).map((node) => [node, keyWhenFull(node, worstKeys, waiting)]));
  for (const flow of flows) {
    const { controller, abort, messages } = flow.node;
    const inAnyOrder = controller === 'fifo' || (controller === '82c200' && !abort);
    const ahead = inAnyOrder
      ? messages
      : controller === '82527'
        ? messages.filter(({ messageObject = 0 }) => messageObject < (flow.message.messageObject ?? 0))
        : [];
    const own = Math.max(flow.level, worstKeys[flow.message.index], whenFull.get(flow.node) ?? -Infinity);
    flow.level = ahead.reduce((level, { index }) => Math.max(level, worstKeys[index]), own);
  }
  // A transfer waits for those before it on its connection, and so for whatever holds them up.
  const transfers = flows.filter(({ message }) => message.transfer);
  for (const flow of transfers) {
    const sharing = transfers.filter(({ node, key }) => node === flow.node && key === flow.key);
    flow.level = sharing.reduce((level, other) => Math.max(level, other.level), flow.level);
  }
  return flows.some(({ level }, i) => level !== before[i]);
}
