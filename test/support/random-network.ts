import { join } from 'node:path';
import { Random } from '../../core/random.js';
import { ALL_FAULTS } from './random-scenario.js';

const RATES = [
  { bitrate: '1M' },
  { bitrate: '500k' },
  { bitrate: '500k' },
  { bitrate: '333333' },
  { bitrate: '250k' },
  { bitrate: '83.333k' },
  { bitrate: '500k', dataBitrate: '2M' },
  { bitrate: '1M', dataBitrate: '5M' },
];
const program = join(import.meta.dirname, 'bridging-program.js');

/** Two to four buses in a tree, with every kind of route, controller and fault. The same seed gives the same network. */
export function randomNetwork(seed, { faults: faulty = true, programs = false } = {}) {
  const random = new Random(seed);
  const chance = (share) => random.fraction() < share;
  const time = (most, least = 0) => `${(least + random.below(most - least)) * 1000 + random.pick([0, 0, 333])}ns`;
  const names = [...'ABCD'.slice(0, 2 + random.below(3))];
  const buses = Object.fromEntries(names.map((name) => [name, random.pick(RATES)]));
  const nodes = {};
  /** What each bus carries, copies included. */
  const carried = Object.fromEntries(names.map((name) => [name, []]));
  let count = 0;
  for (const bus of names) {
    for (let i = 0; i < 2; i++) {
      const messages = Array.from({ length: 1 + random.below(2) }, () => ({
        name: `m${count}`,
        id: 0x100 * (1 + random.below(2)) + count++,
        bytes: random.below(9),
        ...(buses[bus].dataBitrate && chance(0.6) && { fd: true, brs: chance(0.8) }),
        ...(chance(0.9) ? { period: time(4000, 700), offset: time(900) } : { at: time(3000), deadline: time(3000, 1) }),
        jitter: chance(0.3) ? time(1500) : '0',
      }));
      nodes[`${bus}${i}`] = { bus, messages };
      carried[bus].push(...messages.map(({ name }) => ({ name, sender: `${bus}${i}`, path: [bus] })));
    }
    if (chance(0.2)) nodes[`${bus}s`] = { bus, share: true };
  }
  const controller = () =>
    random.pick([
      {},
      {},
      { controller: 'fifo', depth: 1 + random.below(4) },
      { controller: 'mailboxes' },
      { controller: '82c200', readTime: time(200) },
      { singleShot: true },
    ]);
  // One central gateway, or one between each bus and the one before.
  const groups = chance(0.4) ? [names] : names.slice(1).map((name, i) => [names[i], name]);
  const gateways = groups.map((bus, i) => {
    const ports = { [random.pick(bus)]: controller() };
    nodes[`g${i}`] = { bus: chance(0.5) ? bus : bus.toReversed(), ...controller(), ports, routes: [] };
    if (programs && chance(0.7)) Object.assign(nodes[`g${i}`], { program, ...(chance(0.4) && { latency: time(900) }) });
    return `g${i}`;
  });
  const delays = () => random.pick([{}, { delay: time(300) }, { minDelay: time(50), delay: time(2500, 51) }]);
  if (chance(0.3)) {
    for (const gateway of gateways)
      nodes[gateway].routes = nodes[gateway].bus.map((to) => ({
        id: random.below(2),
        mask: chance(0.5) ? 1 : 0,
        to,
        ...delays(),
      }));
  } else {
    const reached = new Set();
    for (let tries = 0; tries < 14; tries++) {
      const gateway = random.pick(gateways);
      const [from, to] = [random.pick(nodes[gateway].bus), random.pick(nodes[gateway].bus)];
      const source = random.pick(carried[from]);
      const name = `${source.name.split('@')[0]}@${to}`;
      if (source.path.includes(to) || source.sender === gateway || reached.has(name)) continue;
      reached.add(name);
      carried[to].push({ name, sender: gateway, path: [...source.path, to] });
      nodes[gateway].routes.push({
        ...{ message: source.name, from, to, ...delays() },
        ...(chance(0.3) && { newId: chance(0.5) ? 0x300 + tries : 0x1234500 + tries }),
        ...(chance(0.25) && { period: time(3000, 500), offset: time(900) }),
        ...(chance(0.3) && { deadline: time(3000, 200) }),
        ...(buses[to].dataBitrate && chance(0.5) && { fd: true }),
      });
    }
  }
  const faults = Array.from({ length: faulty ? random.below(7) : 0 }, () => {
    const bus = random.pick(names);
    const on = Object.keys(nodes).filter((name) => [nodes[name].bus].flat().includes(bus));
    const node = random.pick([random.pick(on), on.at(-1)]);
    const kind = random.pick([...ALL_FAULTS, 'flip', 'flip', 'crash', 'restart']);
    const seenBy = chance(0.6) ? { seenBy: [node] } : {};
    const effect = {
      flip: seenBy,
      noise: { bitErrorRate: 0.002, ...seenBy },
      burst: { duration: time(200, 1), ...seenBy },
      stuck: { level: random.pick(['dominant', 'recessive']), duration: time(300, 1) },
      crash: { node, ...(chance(0.8) && { duration: time(1500, 1) }) },
      babble: { node, id: 0x700 + random.below(2), duration: time(1000, 1) },
      cut: { partitions: [[node]], duration: time(1500, 1) },
      'transmitter-failure': { node, duration: time(1000, 1) },
      'receiver-failure': { node, duration: time(1000, 1) },
    }[kind] ?? { node };
    const position = random.pick([
      { field: 'id', bit: 4 },
      { field: 'crc', bit: 9 },
      ...[5, 6, 7, 7].map((bit) => ({ field: 'eof', bit })),
    ]);
    const place = random.pick([
      { at: time(9000) },
      { slot: random.below(900) },
      { message: random.pick(carried[bus]).name, attempt: random.pick([1, 2, '1-3']), ...position },
    ]);
    return { kind, bus, ...effect, ...place };
  });
  return { buses, duration: '10ms', seed, nodes, faults, ...(chance(0.2) && { drift: '2%' }) };
}
