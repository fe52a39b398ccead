import { arbitrationKey, idToHex } from '../../can/frame.js';
import { worstCaseTicks } from '../../can/frame-time.js';
import { runsCode } from '../../model/node-defaults.js';
import type { BusSpec, CanMessage, NodeSpec } from '../../model/scenario.js';
import { formatBitrate, plural } from '../../units.js';
import { TimeBase } from '../../wire/time-base.js';

export const UNSENT_ADVICE = 'a run does not send them unless --event-period gives them one';

const ABSURD_LOAD = 5;

// Warnings about what is allowed, but probably not what the user meant.

export function identifierAdvice(messages: readonly CanMessage[]): string[] {
  const advice: string[] = [];
  const owners = new Map<number, CanMessage>();
  for (const message of messages.filter((plain) => plain.class === undefined && plain.transfer === undefined)) {
    const owner = owners.get(arbitrationKey(message));
    if (owner === undefined) owners.set(arbitrationKey(message), message);
    else if (owner.sender !== message.sender) {
      advice.push(
        `${owner.name} (${owner.sender}) and ${message.name} (${message.sender}) share identifier 0x${idToHex(message)}: ` +
          'sent together, identical frames merge and different ones cause bit errors',
      );
    }
  }
  return advice;
}

export function nodeAdvice(nodes: readonly NodeSpec[]): string[] {
  const advice: string[] = [];
  const messages = nodes.flatMap((node) => node.messages).filter((message) => !('copy' in message));
  const spellings = new Map<string, string>();
  for (const { name } of nodes) {
    const plain = name
      .normalize('NFKC')
      .toLowerCase()
      .replace(/[^\p{L}\p{N}]+$/u, '');
    if (plain !== '' && spellings.has(plain))
      advice.push(`"${spellings.get(plain)}" and "${name}" are two nodes; spell them alike if they are one`);
    else spellings.set(plain, name);
  }

  const programmed = new Set(nodes.filter(runsCode).map(({ name }) => name));
  const silent = messages.filter(
    (m) => m.periodNs === undefined && m.releases.length === 0 && !programmed.has(m.sender),
  );
  if (silent.length > 0) {
    const which =
      silent.length === messages.length
        ? 'no message has a period'
        : `${plural(silent.length, 'message')} without a period`;
    advice.push(`${which}: ${UNSENT_ADVICE}`);
  }
  return advice;
}

/** `given` names the nodes whose programs the API's caller supplies. */
export function latencyAdvice(nodes: readonly NodeSpec[], given: readonly string[]): string[] {
  return nodes
    .filter((node) => node.latencyNs && !runsCode(node))
    .filter(({ name, alias = name }) => !given.includes(name) && !given.includes(alias))
    .map(
      ({ name }) =>
        `node "${name}" has no program, so its "latency" delays nothing; ` +
        'give it a "program", or delay its messages with "offset" or "jitter"',
    );
}

export function rateAdvice(bus: BusSpec, messages: readonly CanMessage[]): string[] {
  const advice: string[] = [];
  if (bus.dataBitrate === undefined && messages.some(({ fd }) => fd)) {
    advice.push(
      `no data bit rate is given, so CAN FD frames run at the nominal rate, ${formatBitrate(bus.bitrate)}; set --data-bitrate`,
    );
  } else if (bus.dataBitrate !== undefined && messages.some(({ fd }) => fd) && !messages.some(({ brs }) => brs)) {
    advice.push('no message has "brs: true", so none uses the data bit rate');
  }
  const time = new TimeBase(bus);
  const load = messages.reduce(
    (sum, message) => sum + (1000 * time.toUs(worstCaseTicks(message, time))) / (message.periodNs ?? Infinity),
    0,
  );
  if (load > ABSURD_LOAD)
    advice.push(
      `the periods ask for ${Math.round(load)} times what the bus can carry; check their unit and the bit rate`,
    );
  if (!time.exact) {
    advice.push(
      `the two bit rates share no clock, so the data bit rate is taken as ${formatBitrate(time.ticksPerSecond / time.dataTicks)}`,
    );
  }
  return advice;
}
