import { suggest } from '../../input-error.js';
import { nodeDefaults } from '../../model/node-defaults.js';
import type { BusSpec, ProfibusMessage, ProfibusRole } from '../../model/scenario.js';
import { PAPER_LINE, type RingParameters, timingOf } from '../../profibus/parameters.js';
import { BROADCAST, CHARACTER_BITS, MAX_ADDRESS, MAX_DATA_BYTES } from '../../profibus/telegram.js';
import type { ParsedMessage, ParsedNode, ParsedScenario } from '../schema/schema.js';
import type { Refuse } from '../source.js';
import { nodeAdvice } from './advice.js';
import type { ProtocolPart, Resolution } from './resolution.js';
import { payloadLength, resolveTiming } from './resolve-timing.js';

export function resolveProfibus(resolution: Resolution, line: BusSpec): ProtocolPart<ProfibusMessage> {
  const roles = resolveRoles(resolution.nodes, (name) => resolution.withinNode(name));
  const ring = resolveRing(resolution.parsed, line.bitrate, [...roles.values()], resolution.within(['bus']));
  const bus = { ...line, ring };
  const nodes = resolution.resolveNodes(
    (message, sender, index, refuse) => resolveRequest(message, sender, index, roles, refuse),
    (name, { external = false }, messages) => ({
      ...nodeDefaults(name, bus),
      messages,
      external,
      role: roles.get(name),
    }),
  );
  return { bus, nodes, tasks: [], warnings: nodeAdvice(nodes) };
}

function resolveRoles(
  nodes: readonly (readonly [string, ParsedNode])[],
  within: (node: string) => Refuse,
): Map<string, ProfibusRole> {
  const roles = new Map<string, ProfibusRole>();
  const given = nodes.map(([, { address }]) => address);
  const free = Array.from({ length: MAX_ADDRESS + 1 }, (_, address) => address).filter(
    (address) => !given.includes(address),
  );
  for (const [name, { address = free.shift(), role = 'master', replyBytes = 0, messages }] of nodes) {
    const refuse: Refuse = within(name);
    if (address === undefined)
      refuse('address', 'no address is left for it', `A bus has ${MAX_ADDRESS + 1} stations at most.`);
    if ([...roles.values()].some((other) => other.address === address))
      refuse('address', `address ${address} is taken`, 'Give each its own.');
    if (role === 'slave' && messages?.length)
      refuse('messages', 'a slave only answers', 'Give it "replyBytes", and a master the message.');
    roles.set(name, { address, master: role === 'master', replyBytes });
  }
  return roles;
}

function resolveRing(
  { bus = {} }: ParsedScenario,
  bitrate: number,
  roles: readonly ProfibusRole[],
  refuse: Refuse,
): RingParameters {
  const masters = roles.filter(({ master }) => master).map(({ address }) => address);
  if (masters.length === 0) refuse('protocol', 'the bus has no master', 'Give a node "role: master".');
  const line = {
    bitrate,
    stationDelayNs: bus.stationDelay ?? PAPER_LINE.stationDelayNs,
    cableMetres: bus.cableLength ?? PAPER_LINE.cableMetres,
    highestAddress: bus.highestAddress ?? Math.max(PAPER_LINE.highestAddress, ...masters),
    retries: bus.retries ?? PAPER_LINE.retries,
  };
  if (Math.max(...masters) > line.highestAddress) {
    refuse(
      'highestAddress',
      `no master would ever ask for the one at address ${Math.max(...masters)}`,
      'Raise "highestAddress".',
    );
  }
  const timing = timingOf(line);
  // By default, room for every station to have a few exchanges of middling length in each rotation.
  const roomy = 4 * roles.length * Math.ceil(20 * CHARACTER_BITS + timing.slotTimeBits);
  const targetRotationBits = bus.targetRotation === undefined ? roomy : Math.ceil((bus.targetRotation * bitrate) / 1e9);
  return { ...line, ...timing, targetRotationBits, gapFactor: bus.gapFactor ?? 10 };
}

function resolveRequest(
  parsed: ParsedMessage,
  sender: string,
  index: number,
  roles: ReadonlyMap<string, ProfibusRole>,
  refuse: Refuse,
): ProfibusMessage {
  const { to, service = to === undefined ? 'sdn' : 'srd', priority = 'low', data } = parsed;
  const others = [...roles.keys()].filter((name) => name !== sender);
  if (to !== undefined && !others.includes(to)) refuse('to', `there is no other node "${to}"`, suggest(to, others));
  if (to === undefined && service !== 'sdn') refuse('service', 'only SDN can go to all stations', 'Add "to".');
  const bytes = payloadLength(parsed, refuse);
  if (bytes > MAX_DATA_BYTES)
    refuse(data ? 'data' : 'bytes', `${bytes} bytes do not fit a telegram`, `Use at most ${MAX_DATA_BYTES}.`);
  return {
    ...resolveTiming(parsed, sender, index, refuse),
    data,
    payloadBytes: bytes,
    request: { to: roles.get(to ?? '')?.address ?? BROADCAST, service, high: priority === 'high' },
  };
}
