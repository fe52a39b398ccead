import { DEFAULT_MAILBOXES, MESSAGE_OBJECTS_OF_82527 } from '../../model/controller-model.js';
import { nodeDefaults } from '../../model/node-defaults.js';
import type { BusSpec, CanMessage, NodeSpec } from '../../model/scenario.js';
import type { ParsedNode } from '../schema/schema.js';
import type { Refuse } from '../source.js';

const CONTROLLER_KEYS = {
  depth: ['fifo', 'mailboxes'],
  copyTime: ['82c200'],
  abort: ['82c200', 'mailboxes'],
  readTime: ['82527', '82c200'],
} as const;

/** Messages without a message object of their own take the free ones, in the order they are listed. */
function assignMessageObjects(messages: readonly CanMessage[], refuse: Refuse): CanMessage[] {
  if (messages.length > MESSAGE_OBJECTS_OF_82527) {
    refuse(
      'controller',
      `an 82527 has ${MESSAGE_OBJECTS_OF_82527} slots, for ${messages.length} messages`,
      'Move some to another node.',
    );
  }
  const taken = messages.flatMap(({ messageObject }) => messageObject ?? []);
  if (new Set(taken).size < taken.length) refuse('messages', 'two messages have the same slot', 'Give each its own.');
  const free = Array.from({ length: MESSAGE_OBJECTS_OF_82527 }, (_, i) => i + 1).filter(
    (slot) => !taken.includes(slot),
  );
  return messages.map((message) => ({ ...message, messageObject: message.messageObject ?? free.shift() }));
}

function commandOf(parsed: ParsedNode, refuse: Refuse): Pick<NodeSpec, 'command'> {
  const { command: argv, cwd, env } = parsed;
  const stray = (['cwd', 'env'] as const).find((key) => parsed[key] !== undefined);
  if (argv === undefined) return stray ? refuse(stray, `"${stray}" needs a "command"`, `Remove "${stray}".`) : {};
  const rival = (['program', 'share', 'external'] as const).find((key) => parsed[key]);
  if (rival)
    refuse(
      'command',
      `it has both "command" and "${rival}"`,
      'Keep one. "bitslot exec" starts the command of an external node.',
    );
  if (argv[0] === '') refuse('command', 'the command has no name', 'Write it as [cangen, can0, -g, 10].');
  return { command: { argv, cwd, env } };
}

export function resolveNode(
  name: string,
  parsed: ParsedNode,
  messages: readonly CanMessage[],
  bus: BusSpec,
  refuse: Refuse,
): NodeSpec<CanMessage> {
  const defaults = nodeDefaults(name, bus);
  // Linux sends a program's frames in the order in which it wrote them.
  const { fd = bus.fd, controller = parsed.command ? 'fifo' : defaults.controller } = parsed;
  for (const [key, controllers] of Object.entries(CONTROLLER_KEYS)) {
    if (parsed[key as keyof ParsedNode] !== undefined && !controllers.some((allowed) => allowed === controller)) {
      const choices = controllers.map((allowed) => `"controller: ${allowed}"`).join(' or ');
      refuse(key, `the ${controller} controller has no "${key}"`, `Remove it, or set ${choices}.`);
    }
  }
  if (controller !== '82527' && messages.some(({ messageObject }) => messageObject !== undefined)) {
    refuse('messages', 'only an 82527 has slots', 'Remove "slot", or set "controller: 82527".');
  }
  // Most drivers of mailboxes never abort, and that is the safe side to assume.
  const { depth, abort } = controller === 'mailboxes' ? { depth: DEFAULT_MAILBOXES, abort: false } : defaults;
  const node: NodeSpec<CanMessage> = {
    name,
    alias: parsed.alias,
    messages: controller === '82527' ? assignMessageObjects(messages, refuse) : messages,
    controller,
    depth: parsed.depth ?? depth,
    copyNs: parsed.copyTime,
    abort: parsed.abort ?? abort,
    readNs: parsed.readTime,
    fdSupport: fd === 'tolerant' ? fd : fd ? 'full' : 'none',
    protocolException: parsed.protocolException ?? defaults.protocolException,
    thirdIntermissionBit: parsed.thirdIntermissionBit ?? defaults.thirdIntermissionBit,
    listenOnly: parsed.listenOnly ?? defaults.listenOnly,
    singleShot: parsed.singleShot ?? defaults.singleShot,
    busOffRecovery: parsed.busOffRecovery ?? defaults.busOffRecovery,
    external: parsed.external ?? defaults.external,
    program: parsed.program,
    ...commandOf(parsed, refuse),
    latencyNs: parsed.latency,
    share: parsed.share === true ? 'full' : parsed.share || undefined,
  };
  if (node.listenOnly && messages.length > 0)
    refuse('listenOnly', 'a listen-only node cannot send', 'Remove its messages.');
  if (node.share && (messages.length > 0 || node.program !== undefined || node.listenOnly || controller !== 'ideal')) {
    refuse(
      'share',
      'a SHARE only repeats the frames of others',
      'Remove its messages, "program", "listenOnly" and "controller".',
    );
  }
  if (node.share && node.latencyNs !== undefined) refuse('latency', 'a SHARE runs no program', 'Remove "latency".');
  if ((controller !== 'ideal' || node.singleShot) && messages.some((message) => message.class !== undefined)) {
    const key = node.singleShot ? 'singleShot' : 'controller';
    refuse(key, 'a broadcast needs an ideal controller that repeats its frames', `Remove "${key}" or "class".`);
  }
  const fdMessage = node.fdSupport === 'full' ? undefined : messages.find((message) => message.fd);
  if (fdMessage) refuse('fd', `it cannot send the CAN FD message "${fdMessage.name}"`, 'Set "fd: true" on the node.');
  return node;
}
