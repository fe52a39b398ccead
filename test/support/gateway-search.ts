import { bytesToHex, makeFrame } from '../../core/can/frame.js';
import { withLongestPayload } from '../../core/can/frame-search.js';
import { Random } from '../../core/random.js';
import { analyze } from '../../run/index.js';
import { emulate } from './harness.js';

const RATES = [
  { bitrate: 1_000_000 },
  { bitrate: 1_000_000 },
  { bitrate: 500_000 },
  { bitrate: 333_333 },
  { bitrate: 500_000, dataBitrate: 2_000_000 },
  { bitrate: 1_000_000, dataBitrate: 5_000_000 },
];
const CONTROLLERS = [
  ...[{}, {}, {}],
  { controller: 'fifo' },
  { controller: 'mailboxes', depth: 1 },
  { controller: 'mailboxes', depth: 2 },
  { controller: '82527' },
  { controller: '82c200', copyTime: '6us' },
  { controller: '82c200', abort: false },
];
/** Every bus has integrated by then. */
const FIRST_US = 100;
const us = (value) => `${Math.round(1000 * value)}ns`;

/** Two or three buses in a row, with few messages, so that every bound is within reach. */
export function tightVehicle(seed) {
  const random = new Random(seed);
  const chance = (share) => random.fraction() < share;
  const names = chance(0.5) ? ['A', 'B'] : ['A', 'B', 'C'];
  // The fewer errors and real controllers a bound allows for, the closer a run can come.
  const [errors, controllers] = [seed % 2 ? [0] : [0, 1, 1, 2], seed % 4 < 2 ? [{}] : CONTROLLERS];
  const errorModel = random.pick(['any', 'any', 'wire']);
  const buses = Object.fromEntries(
    names.map((name) => [name, { ...random.pick(RATES), assume: { errorModel, omissionDegree: random.pick(errors) } }]),
  );
  const ids = Array.from({ length: 60 }, (_, i) => 32 * i);
  const freshId = () => ids.splice(random.below(ids.length), 1)[0];
  const period = () => random.pick([2000, 2000, 4000, 1200 + random.below(3000)]);
  const clock = () => chance(0.25) && { clock: { drift: random.pick(['5%', '-5%', '100ppm']) } };
  const nodes = {};
  const carried = [];
  for (const bus of names) {
    for (const node of chance(0.5) ? [`${bus}1`] : [`${bus}1`, `${bus}2`]) {
      const messages = Array.from({ length: 1 + random.below(2) }, (_, i) => {
        const format = { id: freshId(), ...(buses[bus].dataBitrate && chance(0.6) && { fd: true, brs: chance(0.7) }) };
        const data = new Uint8Array(random.pick([0, 2, 8, 8]));
        const stuffed = bytesToHex(withLongestPayload(makeFrame({ ...format, data })).data);
        const periodic = { period: us(period()), offset: us(FIRST_US + random.below(3)) };
        const timing = random.pick([
          periodic,
          periodic,
          { ...periodic, jitter: us(random.below(2500)), criticalJitter: chance(0.7) },
          { releases: [{ at: us(FIRST_US) }, { at: us(FIRST_US + random.below(900)), data: '' }] },
        ]);
        carried.push({ name: `${node}m${i}`, bus, sender: node, isPeriodic: 'period' in timing });
        return {
          name: `${node}m${i}`,
          ...format,
          ...timing,
          data: chance(0.8) ? stuffed : bytesToHex(data.fill(0x55)),
        };
      });
      nodes[node] = { bus, messages, ...random.pick(controllers), ...clock() };
    }
    if (chance(0.2)) nodes[`${bus}-share`] = { bus, share: true };
  }
  const gateways = names.slice(1).map((name, i) => {
    const bus = [names[i], name];
    const ports = Object.fromEntries(bus.map((port) => [port, random.pick(controllers)]));
    nodes[`to${name}`] = { bus, ports, routes: [], ...clock() };
    return `to${name}`;
  });
  // The list grows, so copies are forwarded too.
  for (const source of carried) {
    for (const sender of gateways) {
      const { bus: ports, routes } = nodes[sender];
      if (!ports.includes(source.bus) || source.sender === sender || chance(0.45)) continue;
      const to = ports.find((port) => port !== source.bus);
      const name = `${source.name}-${to}`;
      routes.push({
        ...{ name, message: source.name, from: source.bus, to, newId: freshId() },
        ...random.pick([{}, { delay: '30us' }, { minDelay: '10us', delay: us(10 + random.below(600)) }]),
        ...(chance(0.25) && { period: us(period()), offset: us(FIRST_US + random.below(3000)) }),
        ...(buses[to].dataBitrate && chance(0.5) && { fd: true }),
      });
      carried.push({ name, bus: to, sender, isPeriodic: source.isPeriodic });
    }
  }
  const trigger = carried.find(({ name, isPeriodic }) => isPeriodic && name.includes('-'));
  if (trigger && chance(0.3)) {
    const tasks = [{ name: 'act', wcet: '100us', trigger: trigger.name }];
    nodes.actor = {
      bus: trigger.bus,
      tasks,
      messages: [{ name: 'answer', id: freshId(), bytes: 8, task: 'act', offset: us(FIRST_US) }],
    };
  }
  return {
    buses,
    nodes,
    duration: '10ms',
    seed,
    assume: { offsets: chance(0.3) },
    ...(chance(0.1) && { drift: '2%' }),
  };
}

/** Each FIFO of a gateway gets just the depth that is said to do, and each copy its bound as its deadline. */
function withoutSlack(document) {
  const { messages, gateways = {} } = analyze(document, { margins: false });
  const tight = structuredClone(document);
  for (const [gateway, ports] of Object.entries(gateways)) {
    const node = tight.nodes[gateway];
    for (const route of node.routes) route.deadline = us(messages[route.name].responseUs ?? 1e6);
    for (const [bus, { controller, queueDepth }] of Object.entries(ports))
      if (controller === 'fifo' && queueDepth) node.ports[bus] = { controller, depth: queueDepth };
  }
  return tight;
}

function flipOn(bus, document, random) {
  const onBus = Object.entries(document.nodes).filter(([, node]) => [node.bus].flat().includes(bus));
  const sent = onBus.flatMap(([, { messages = [], routes = [] }]) => [
    ...messages,
    ...routes.filter(({ to }) => to === bus),
  ]);
  const position = random.pick([
    ...[5, 6, 7, 7, 7].map((bit) => ({ field: 'eof', bit })),
    { field: 'id', bit: 1 + random.below(4) },
  ]);
  const alone = document.buses[bus].assume.errorModel === 'any' && random.fraction() < 0.7;
  const place = { message: random.pick(sent).name, attempt: 1 + random.below(3), ...position };
  return { kind: 'flip', bus, ...place, ...(alone && { seenBy: [random.pick(onBus)[0]] }) };
}

/** Releases the other messages of one bus as the slowest instance of a copy is queued there, and one of them just before. */
function aimedAt({ hops }, document, random) {
  const next = structuredClone(document);
  const { bus, queuedUs } = random.pick(hops);
  const rivals = Object.values(next.nodes)
    .flatMap((node) => (node.bus === bus ? (node.messages ?? []) : []))
    .filter(({ name, period }) => period && name !== hops[0].message);
  const blocker = rivals.toSorted((a, b) => b.id - a.id)[random.pick([0, 0, 1])];
  for (const rival of rivals) {
    const [periodUs, jitterUs] = [rival.period, rival.jitter ?? '0'].map((text) => parseInt(text) / 1000);
    const atUs = queuedUs - jitterUs - (rival === blocker ? 1 + 3 * random.fraction() : 0);
    rival.offset = us(atUs >= FIRST_US ? atUs : atUs + periodUs * Math.ceil((FIRST_US - atUs) / periodUs));
  }
  return next;
}

/** Moves one flip or one offset, or draws other jitters and delays. */
function mutated(document, random) {
  const next = structuredClone(document);
  const timed = Object.values(next.nodes)
    .flatMap(({ messages = [], routes = [] }) => [...messages, ...routes])
    .filter(({ offset }) => offset);
  const choice = random.below(5);
  if (choice < 2 && next.faults.length > 0) {
    const index = random.below(next.faults.length);
    next.faults[index] = flipOn(next.faults[index].bus, next, random);
  } else if (choice < 4 && timed.length > 0) {
    const entry = random.pick(timed);
    const reachUs = random.pick([3, 100, 1500]);
    entry.offset = us(Math.max(FIRST_US, parseInt(entry.offset) / 1000 + reachUs * (2 * random.fraction() - 1)));
  } else next.seed = random.below(1e6);
  return next;
}

/**
 * Climbs towards the bound of one copy, with as many flips on each bus as it assumes. Returns the highest share
 * of its bound that a copy reached, and what any run broke: a bound, a deadline at a bound, or a queue's depth.
 */
export async function climbToBounds(vehicle, steps) {
  const random = new Random(vehicle.seed);
  const faults = Object.entries(vehicle.buses).flatMap(([bus, { assume }]) =>
    Array.from({ length: assume.omissionDegree }, () => flipOn(bus, vehicle, random)),
  );
  // Two flips can keep a frame from a gateway altogether, which the verdict says that it leaves out.
  const mayOmit = Object.values(vehicle.buses).some(
    ({ assume }) => assume.omissionDegree > 1 && assume.errorModel === 'any',
  );
  const copies = Object.keys(analyze(vehicle, { margins: false }).routes ?? {});
  let best = { document: { ...vehicle, faults }, share: 0 };
  let share = 0;
  for (let step = 0; step < steps; step++) {
    const change = best.slowest && random.fraction() < 0.4 ? aimedAt.bind(null, best.slowest) : mutated;
    const document = withoutSlack(change(best.document, random));
    const { messages } = await emulate(document);
    const bounded = Object.keys(messages).filter((name) => messages[name].boundUs !== null);
    const shareOf = (name) => messages[name].maxResponseUs / messages[name].boundUs;
    const misses = (name) => copies.includes(name) && !mayOmit && messages[name].deadlineMisses > 0;
    const broken = bounded.find((name) => shareOf(name) > 1 || messages[name].dropped > 0 || misses(name));
    if (broken) return { share, broken: { name: broken, result: messages[broken], document } };
    const targets = bounded.filter((name) => copies.includes(name));
    if (targets.length === 0) break;
    share = Math.max(share, ...targets.map(shareOf));
    const target = targets[vehicle.seed % targets.length];
    if (shareOf(target) >= best.share) best = { document, share: shareOf(target), slowest: messages[target].slowest };
  }
  return { share };
}
