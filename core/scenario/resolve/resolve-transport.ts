import { idToHex } from '../../can/frame.js';
import {
  FRAME_BYTES,
  identifiersOf,
  MOST_BYTES,
  onePriorityUp,
  transferOf,
  type Transport,
} from '../../can/transport.js';
import type { CanMessage, NodeSpec } from '../../model/scenario.js';
import type { ParsedMessage } from '../schema/schema.js';
import type { Refuse } from '../source.js';
import { payloadLength } from './resolve-timing.js';

/** `resolveFrame` resolves a message of one frame, which is what one of up to 8 bytes remains. */
export function resolveTransported(
  parsed: ParsedMessage,
  transport: Transport,
  resolveFrame: (parsed: ParsedMessage) => CanMessage,
  refuse: Refuse,
): CanMessage {
  const payloadBytes = payloadLength(parsed, refuse);
  if (payloadBytes <= FRAME_BYTES) return resolveFrame(parsed);
  const stray = (['fd', 'brs', 'remote', 'dlc', 'class'] as const).find((key) => (parsed[key] ?? false) !== false);
  if (stray)
    refuse(
      stray,
      `a transfer is made of classical data frames, and has no "${stray}"`,
      `Remove "${stray}" or "transport".`,
    );
  if (parsed.extended === false)
    refuse('extended', `${transport} has 29-bit identifiers only`, 'Remove "extended" or "transport".');
  if (payloadBytes > MOST_BYTES[transport]) {
    const problem = `${payloadBytes} bytes are more than ${transport} carries`;
    refuse(parsed.data ? 'data' : 'bytes', problem, `Use at most ${MOST_BYTES[transport]}.`);
  }
  if (parsed.releases?.some(({ data, dlc }) => dlc !== undefined || (data?.length ?? payloadBytes) !== payloadBytes))
    refuse(
      'releases',
      `a release differs from the message's ${payloadBytes} bytes`,
      'Give each that many, or no data.',
    );
  const times = parsed.releases?.map(({ at }) => ({ at }));
  const framed = resolveFrame({ ...parsed, extended: true, data: undefined, bytes: FRAME_BYTES, releases: times });
  const releases = parsed.releases?.map(({ at, data }) => ({ atNs: at, data })).sort((a, b) => a.atNs - b.atNs);
  return {
    ...framed,
    payloadBytes,
    data: parsed.data,
    releases: releases ?? framed.releases,
    transfer: transferOf(transport, framed.id, payloadBytes),
  };
}

/**
 * The originator's controller also sends the destination's answers. Where the destination opens transfers of its own, two
 * controllers would send one identifier, so the answers take another priority.
 */
export function withDistinctAnswers(nodes: readonly NodeSpec<CanMessage>[]): NodeSpec<CanMessage>[] {
  const opened = new Set(
    nodes.flatMap(({ messages }) => messages.flatMap(({ transfer }) => transfer?.controlId ?? [])),
  );
  const distinct = (message: CanMessage): CanMessage => {
    const { transfer } = message;
    if (transfer?.answerId === undefined || !opened.has(transfer.answerId)) return message;
    return { ...message, transfer: { ...transfer, answerId: onePriorityUp(transfer.answerId) } };
  };
  return nodes.map((node) => ({ ...node, messages: node.messages.map(distinct) }));
}

export function transportAdvice(messages: readonly CanMessage[]): string[] {
  const owners = new Map<number, CanMessage>();
  const advice = new Map<string, string>();
  for (const message of messages) {
    for (const id of message.transfer ? identifiersOf(message.transfer) : []) {
      const owner = owners.get(id) ?? message;
      owners.set(id, owner);
      if (owner.sender === message.sender || advice.has(message.sender)) continue;
      advice.set(
        message.sender,
        `the transfers of ${owner.name} (${owner.sender}) and ${message.name} (${message.sender}) share identifier ` +
          `0x${idToHex({ id, extended: true })}, and can collide; give each node its own source address, the last byte of "id"`,
      );
    }
  }
  return [...advice.values()];
}
