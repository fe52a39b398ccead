import { Random } from '../../core/random.js';

/** A small busy network, with as many kinds of fault as `kinds` allows. The same seed gives the same scenario. */
export function randomScenario(seed, { kinds = ['flip'], fd = false } = {}) {
  const random = new Random(seed);
  const chance = (share) => random.fraction() < share;
  const time = (most, least = 0) => `${(least + random.below(most - least)) * 1000 + random.pick([0, 0, 333])}ns`;
  const names = ['a', 'b', 'c', 'd', 'e'].slice(0, 2 + random.below(4));
  const messages = [];
  const nodes = {};
  for (const name of names) {
    const own = Array.from({ length: random.below(3) + Number(name === 'a') }, () => {
      const extended = chance(0.3);
      const isFd = fd && chance(0.6);
      const message = {
        name: `m${messages.length}`,
        id: random.below(chance(0.1) ? 2 : extended ? 2 ** 29 : 2 ** 11),
        extended,
        ...(isFd
          ? { fd: true, brs: chance(0.7), bytes: random.pick([0, 3, 8, 16, 20, 64]) }
          : { bytes: random.below(9), remote: chance(0.1) }),
        ...(chance(0.8)
          ? { period: time(2000, 300), offset: time(500), jitter: chance(0.3) ? time(400) : '0' }
          : { at: time(3000) }),
      };
      messages.push(message);
      return message;
    });
    const options =
      kinds.length === 1
        ? {}
        : {
            singleShot: chance(0.1),
            listenOnly: own.length === 0 && chance(0.3),
            thirdIntermissionBit: chance(0.2) ? 'overload' : 'sof',
            busOffRecovery: chance(0.2) ? 'manual' : 'automatic',
          };
    const support =
      fd && !own.some((message) => message.fd) && chance(0.3)
        ? { fd: random.pick([false, 'tolerant', 'tolerant']) }
        : {};
    nodes[name] = { messages: own, ...options, ...support };
  }
  const some = () => [...new Set([random.pick(names), random.pick(names)])];
  const seenBy = () => (chance(0.5) ? { seenBy: some() } : {});
  const node = () => random.pick(names);
  const effects = {
    flip: seenBy,
    noise: () => ({ bitErrorRate: 0.003, ...seenBy() }),
    burst: () => ({ duration: time(60, 1), ...seenBy() }),
    stuck: () => ({ level: random.pick(['dominant', 'recessive']), duration: time(300, 1) }),
    crash: () => ({ node: node(), ...(chance(0.5) ? { duration: time(500, 1) } : {}) }),
    restart: () => ({ node: node() }),
    'transmitter-failure': () => ({ node: node(), duration: time(2000, 1) }),
    'receiver-failure': () => ({ node: node(), duration: time(2000, 1) }),
    overload: () => ({ node: node(), count: 1 + random.below(2) }),
    babble: () => ({ node: node(), id: random.below(2 ** 11), duration: time(1000, 1) }),
    cut: () => ({ partitions: [[node()]], duration: time(600, 1) }),
    recover: () => ({ node: node() }),
  };
  const position = () => ({
    message: random.pick(messages).name,
    attempt: random.pick([1, 2, '1-3']),
    ...random.pick([
      { field: 'sof' },
      { field: 'id', bit: 4 },
      { field: 'ack' },
      { field: 'crc', bit: 9 },
      { field: 'eof', bit: 6 },
      { field: 'eof', bit: 7 },
      { field: 'intermission', bit: 3 },
    ]),
  });
  const faults = Array.from({ length: 1 + random.below(7) }, () => {
    const kind = random.pick(kinds);
    return { kind, ...effects[kind](), ...(chance(0.5) ? { at: time(4000) } : position()) };
  });
  const bitrate = random.pick(['1M', '500k', '833333']);
  const bus = fd ? { bitrate: random.pick(['1M', '500k']), dataBitrate: random.pick(['2M', '5M']) } : { bitrate };
  const limits = { interval: '1ms', omissions: 2, periods: 2, inaccessibility: '300us', delay: '500us' };
  return { bus, duration: '5ms', seed, nodes, faults, limits };
}

/** The same with what lies above the controller: a SHARE, deadlines, and either real mailboxes or a broadcast scheme. */
export function layeredScenario(seed) {
  const scenario = randomScenario(seed, { kinds: ALL_FAULTS });
  const random = new Random(-seed);
  const scheme = random.pick([undefined, undefined, 'deadline', 'deadline', 'edcan', 'relcan', 'totcan']);
  for (const node of Object.values(scenario.nodes)) {
    if (scheme) node.singleShot = false;
    else node.controller = random.pick(['ideal', 'fifo', '82527', '82c200']);
    node.messages = node.messages.map(({ extended, remote, ...message }) => ({
      ...message,
      deadline: `${200 + random.below(800)}us`,
      ...(scheme
        ? { class: 'soft', id: Number(message.name.slice(1)), bytes: message.bytes % 6 }
        : { extended, remote }),
    }));
  }
  const last = Object.keys(scenario.nodes).at(-1);
  scenario.faults.push(
    { kind: 'flip', message: 'm0', field: 'eof', bit: 6, seenBy: [last] },
    { kind: 'crash', node: random.pick(['a', last]), at: `${500 + random.below(4000)}us` },
  );
  if (random.below(2) === 0) scenario.nodes.s = { share: true };
  return { ...scenario, broadcast: scheme && { scheme } };
}

/** Every option that a node has, on a bus with both kinds of frame, and flips where nodes then part ways. */
export function mixedScenario(seed) {
  const scenario = randomScenario(seed, { fd: true, kinds: seed % 2 === 0 ? ALL_FAULTS : ['flip', 'restart'] });
  const random = new Random(-seed);
  const chance = (share) => random.fraction() < share;
  const time = (most) => `${random.below(most)}us`;
  for (const node of Object.values(scenario.nodes)) {
    const controller = random.pick([
      {},
      { controller: 'fifo', depth: 1 + random.below(3) },
      { controller: '82527', readTime: time(200) },
      { controller: '82c200', readTime: time(200), copyTime: time(20), abort: chance(0.5) },
    ]);
    Object.assign(node, controller, { protocolException: chance(0.5) });
  }
  Object.assign(scenario.nodes, { old: { fd: 'tolerant' }, odd: { protocolException: true } });
  if (chance(0.5)) scenario.nodes.s = { share: random.pick([true, 'paper']), fd: random.pick([true, 'tolerant']) };
  const names = Object.keys(scenario.nodes);
  for (const { name, fd } of Object.values(scenario.nodes).flatMap(({ messages = [] }) => messages)) {
    const position = random.pick([{ field: 'eof', bit: 6 }, fd ? { field: 'res' } : { field: 'r0' }]);
    if (chance(0.6)) scenario.faults.push({ kind: 'flip', message: name, ...position, seenBy: [random.pick(names)] });
  }
  for (const node of Object.values(scenario.nodes)) {
    if (node.controller === 'fifo' && chance(0.6)) Object.assign(node, { controller: 'mailboxes', abort: chance(0.2) });
    if (chance(0.3)) node.clock = { drift: `${random.below(100_000) - 50_000}ppm`, start: time(1500) };
  }
  return chance(0.3) ? { ...scenario, drift: '2%' } : scenario;
}

// prettier-ignore
export const ALL_FAULTS = [
  'flip', 'noise', 'burst', 'stuck', 'crash', 'restart', 'transmitter-failure', 'receiver-failure',
  'overload', 'babble', 'cut', 'recover',
];

/** Many flips that are known ahead, some in one slot, among other faults that cut windows short before them. */
export function flippedScenario(seed) {
  const base = [
    () => randomScenario(seed, { kinds: ALL_FAULTS }),
    () => randomScenario(seed, { fd: true }),
    () => layeredScenario(seed),
    () => mixedScenario(seed),
  ][seed % 4]();
  const random = new Random(seed + 2 ** 20);
  const names = Object.keys(base.nodes);
  const seenBy = () =>
    random.below(2) === 0 ? { seenBy: [...new Set([random.pick(names), random.pick(names)])] } : {};
  const places = [() => ({ at: `${random.below(5e6)}ns` }), () => ({ slot: random.below(2500) })];
  const effects = [
    () => ({ kind: 'flip' }),
    () => ({ kind: 'burst', duration: `${random.pick([100, 1500, 20_000, 90_000])}ns` }),
    () => ({ kind: 'noise', bitErrorRate: random.pick([1e-3, 1e-2]), duration: `${1 + random.below(3000)}us` }),
  ];
  for (let count = 2 + random.below(8); count > 0; count--) {
    const place = random.pick(places)();
    for (let twins = random.pick([1, 1, 2, 3]); twins > 0; twins--)
      base.faults.push({ ...random.pick(effects)(), ...place, ...seenBy() });
  }
  return base;
}

/** Soft messages that wait for each other, several to a node, with hard and plain ones beside them. It has no faults. */
export function softScenario(seed, duration = '8ms') {
  const random = new Random(seed);
  const fd = seed % 3 === 0;
  const names = ['a', 'b', 'c', 'd'].slice(0, 2 + random.below(3));
  const counts = names.map(() => 1 + random.below(3));
  // A frame takes some 140 us, so they load the bus by 40% to 80%.
  const periodUs = counts.reduce((sum, count) => sum + count) * (180 + random.below(170));
  const soft = (name, id) => ({
    name: `${name}${id}`,
    class: 'soft',
    id,
    ...(fd && random.below(2) === 0
      ? { fd: true, brs: true, bytes: random.pick([6, 18]) }
      : { bytes: random.below(7) }),
    period: `${periodUs + random.below(99)}us`,
    offset: `${random.below(300)}us`,
    jitter: `${random.pick([0, 0, 150])}us`,
    // The longest deadline sets the quantum.
    deadline: random.pick(['300us', '1ms', '2ms', '2500us', '9ms', '300ms']),
  });
  const nodes = Object.fromEntries(
    names.map((name, i) => [name, { messages: Array.from({ length: counts[i] }, (_, id) => soft(name, id + 1)) }]),
  );
  if (seed % 2 === 0) nodes.a.messages.push({ name: 'hard', class: 'hard', id: 9, bytes: 2, period: '4ms' });
  if (seed % 5 < 2) nodes.b.messages.push({ name: 'plain', id: 0x700, bytes: 2, period: '3ms' });
  if (seed % 4 < 2) nodes.s = { share: true };
  return { bus: { bitrate: '1M', ...(fd && { dataBitrate: '4M' }) }, duration, seed, nodes, faults: [] };
}
