// A second opinion on bounds across gateways: whole classical frames, in nanoseconds. It shares no code with the analysis.
import { Random } from '../../core/random.js';

const RATES = [125_000, 250_000, 500_000, 1_000_000];
const ERROR_BITS = 23;

/** Three buses and two gateways, as plain data. Loads are high, and jitters large, so that bounds are within reach. */
export function randomVehicle(seed) {
  const random = new Random(seed);
  const errors = random.pick([0, 0, 1, 2]);
  const buses = ['A', 'B', 'C'].map((name) => ({ name, bitNs: 1e9 / random.pick(RATES) }));
  const slowestNs = Math.max(...buses.map(({ bitNs }) => bitNs));
  const ids = new Set();
  const freshId = () => {
    let id;
    while (ids.has((id = random.below(2000))));
    ids.add(id);
    return id;
  };
  const messages = buses.flatMap(({ name: bus }) =>
    Array.from({ length: 1 + random.below(3) }, (_, i) => {
      const periodNs = slowestNs * (400 + random.below(1500));
      const jitterNs = random.pick([0, 0, random.below(periodNs)]);
      return {
        name: `${bus}${i}`,
        bus,
        node: `${bus}${i}`,
        id: freshId(),
        bytes: random.pick([0, 2, 8]),
        periodNs,
        jitterNs,
      };
    }),
  );
  const gateways = { front: ['A', 'B'], rear: ['B', 'C'] };
  // The list grows, so copies are forwarded too.
  for (const source of messages) {
    for (const [node, ports] of Object.entries(gateways)) {
      if (!ports.includes(source.bus) || source.node === node || random.fraction() < 0.5) continue;
      const delayNs = random.pick([0, 50_000, 900_000]);
      const sampleNs = random.fraction() < 0.25 ? slowestNs * (400 + random.below(1500)) : undefined;
      const bus = ports.find((port) => port !== source.bus);
      const route = { source, delayNs, minDelayNs: random.pick([0, delayNs]), sampleNs };
      messages.push({ name: `${source.name}-${bus}`, bus, node, id: freshId(), bytes: source.bytes, ...route });
    }
  }
  for (const message of messages)
    message.offsetNs = 100_000 + random.below(3 * (message.periodNs ?? message.sampleNs ?? 1));
  return { buses, messages, gateways, errors, fifo: random.fraction() < 0.3 };
}

export function documentOf({ buses, messages, gateways, errors, fifo }) {
  const ns = (value) => value && `${value}ns`;
  const senders = messages
    .filter(({ source }) => !source)
    .map(({ name, bus, id, bytes, periodNs, jitterNs, offsetNs }) => {
      const message = { name, id, bytes, period: ns(periodNs), jitter: `${jitterNs}ns`, offset: ns(offsetNs) };
      return [name, { bus, messages: [message] }];
    });
  const forwarding = Object.entries(gateways).map(([gateway, bus]) => {
    const routes = messages
      .filter(({ node }) => node === gateway)
      .map(({ name, source, bus: to, id, delayNs, minDelayNs, sampleNs, offsetNs }) => ({
        ...{ name, message: source.name, from: source.bus, to, newId: id },
        ...{ delay: `${delayNs}ns`, minDelay: `${minDelayNs}ns` },
        ...(sampleNs && { period: ns(sampleNs), offset: ns(offsetNs) }),
      }));
    return [gateway, { bus, routes, ...(fifo && { controller: 'fifo', depth: 200 }) }];
  });
  return {
    buses: Object.fromEntries(buses.map(({ name, bitNs }) => [name, { bitrate: 1e9 / bitNs }])),
    nodes: Object.fromEntries([...senders, ...forwarding]),
    assume: { omissionDegree: errors },
  };
}

/**
 * The longest time from each release until that or a later value has been sent, by message, and the most frames in each
 * port. Every jitter, delay and frame takes one of its extremes. An error strikes the last bit, and so makes a duplicate.
 */
export function simulate({ buses, messages, errors, fifo }, seed, durationNs) {
  const random = new Random(seed);
  const either = (least, most) => (random.fraction() < 0.5 ? least : most);
  const states = new Map(buses.map(({ name, bitNs }) => [name, { name, bitNs, freeNs: 0, queue: [], errors }]));
  const own = new Map(messages.map((message) => [message, { lastNs: 0, arrivals: [], sent: -1 }]));
  const originalOf = (message) => (message.source ? originalOf(message.source) : message);
  const releaseNs = (message, value) => originalOf(message).offsetNs + value * originalOf(message).periodNs;
  const inOrder = (message, ns) => (own.get(message).lastNs = Math.max(own.get(message).lastNs, ns));
  for (const message of messages) {
    const { bus, offsetNs, periodNs = message.sampleNs, jitterNs = 0, source } = message;
    for (let count = 0; offsetNs + count * periodNs < durationNs; count++) {
      const atNs = offsetNs + count * periodNs + either(0, jitterNs);
      states.get(bus).queue.push({ message, atNs, value: source ? undefined : count });
    }
  }
  const [worstNs, depths] = [new Map<string, number>(), new Map<string, number>()];
  const raise = (map, key, value) => map.set(key, Math.max(map.get(key) ?? 0, value));
  const nextStartNs = ({ queue, freeNs, bitNs }) =>
    Math.max(freeNs, Math.ceil(Math.min(...queue.map(({ atNs }) => atNs)) / bitNs) * bitNs);

  for (;;) {
    const bus = [...states.values()].reduce((a, b) => (nextStartNs(b) < nextStartNs(a) ? b : a));
    const startNs = nextStartNs(bus);
    if (startNs > durationNs) return { worstNs, depths };
    const due = bus.queue.filter(({ atNs }) => atNs <= startNs).sort((a, b) => a.atNs - b.atNs);
    for (const frame of due)
      frame.value ??= own.get(frame.message).arrivals.findLast(({ atNs }) => atNs < frame.atNs)?.value ?? -1;
    bus.queue = bus.queue.filter(({ value }) => value !== -1);
    const ready = due.filter(({ value }) => value !== -1);
    const offered = ready.filter(
      (frame) => !fifo || frame === ready.find(({ message }) => message.node === frame.message.node),
    );
    if (offered.length === 0) continue;
    const frame = offered.reduce((a, b) => (b.message.id < a.message.id ? b : a));
    const { message, value } = frame;
    const endNs = startNs + bus.bitNs * either(44 + 8 * message.bytes, 52 + 10 * message.bytes);
    const held = bus.queue.filter(
      (other) => other.message.node === message.node && other.atNs < endNs && other.value >= 0,
    );
    raise(depths, `${message.node} ${bus.name}`, held.length);
    for (const copy of messages.filter(({ source }) => source === message)) {
      const atNs = inOrder(copy, endNs - bus.bitNs + Math.max(1, either(copy.minDelayNs, copy.delayNs)));
      if (copy.sampleNs) own.get(copy).arrivals.push({ atNs, value });
      else states.get(copy.bus).queue.push({ message: copy, atNs, value });
    }
    if (bus.errors > 0 && random.fraction() < 0.2) {
      bus.errors--;
      bus.freeNs = endNs + ERROR_BITS * bus.bitNs;
      continue;
    }
    bus.freeNs = endNs + 3 * bus.bitNs;
    bus.queue.splice(bus.queue.indexOf(frame), 1);
    const state = own.get(message);
    // The oldest value that this frame is the first to stand for. A duplicate of a direct copy still has to be in time.
    const isRepeat = value <= state.sent;
    const followsTimer = (hop) => hop.source && (hop.sampleNs || followsTimer(hop.source));
    if (!isRepeat || !followsTimer(message))
      raise(worstNs, message.name, endNs - releaseNs(message, Math.min(value, state.sent + 1)));
    state.sent = Math.max(state.sent, value);
  }
}
