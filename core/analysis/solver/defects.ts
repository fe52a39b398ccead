import type { CanMessage, CanScenario, NodeSpec } from '../../model/scenario.js';

/** Why a network cannot work, whatever its timing. */
export interface Defects {
  readonly always?: string;
  readonly afterError?: string;
}

const acknowledges = (node: NodeSpec<CanMessage>, { sender, fd }: CanMessage) =>
  node.name !== sender && !node.listenOnly && (!fd || node.fdSupport === 'full');

/** Each of these repeats a frame without end, or drives nodes error-passive. No message then has a bound. */
export function defectsOf({ nodes, messages }: Pick<CanScenario, 'nodes' | 'messages'>): Defects {
  const fd = messages.find((message) => message.fd);
  const classical = fd && nodes.find(({ fdSupport, listenOnly }) => fdSupport === 'none' && !listenOnly);
  if (classical) return { always: `node ${classical.name} cannot read CAN FD, and destroys frames such as ${fd.name}` };
  const unheard = messages.find((message) => !nodes.some((node) => acknowledges(node, message)));
  if (unheard) return { always: `no other node acknowledges ${unheard.name}; add one that receives it` };
  const shadowed = messages.find((message) => !nodes.some((node) => !node.share && acknowledges(node, message)));
  if (shadowed) return { afterError: `only SHARE acknowledges ${shadowed.name}, and cannot while it repeats it` };
  return {};
}
