import { Random } from '../../core/random.js';

export const PROFIBUS_FAULTS = ['flip', 'burst', 'stuck', 'crash', 'token-crash', 'restart', 'join', 'cut'];

/**
 * A small PROFIBUS network with every kind of traffic, and `faultCount` faults within the first `stormBits`. Times are
 * given in bits, so that each bit rate gets as much traffic. The same seed gives the same scenario.
 */
export function profibusScenario(
  seed,
  { bits = 30_000, faultCount = 0, kinds = PROFIBUS_FAULTS, stormBits = bits } = {},
) {
  const random = new Random(seed);
  const chance = (share) => random.fraction() < share;
  const bitrate = random.pick([93_750, 500_000, 1_500_000]);
  const ns = (count) => `${Math.round((count * 1e9) / bitrate)}ns`;
  const size = () => (chance(0.1) ? random.pick([100, 246]) : random.pick([0, 1, 3, 8, 12]));
  const masters = Array.from({ length: 1 + random.below(5) }, (_, i) => `m${i}`);
  const slaves = Array.from({ length: 1 + random.below(4) }, (_, i) => `s${i}`);
  const names = [...masters, ...slaves];

  const message = (sender, number) => {
    const to = chance(0.85) ? random.pick(names.filter((name) => name !== sender)) : undefined;
    const period = 2000 + random.below(10_000);
    return {
      name: `${sender}_${number}`,
      ...(to && { to, service: random.pick(['sda', 'sdn', 'srd', 'srd']) }),
      priority: random.pick(['high', 'low']),
      ...(chance(0.3) ? { data: 'C0FFEE' } : { bytes: size() }),
      ...(chance(0.85)
        ? { period: ns(period), offset: ns(random.below(3000)), jitter: ns(chance(0.4) ? random.below(period) : 0) }
        : { at: ns(random.below(bits)) }),
    };
  };
  const nodes = Object.fromEntries([
    ...masters.map((name, i) => {
      const messages = Array.from({ length: random.below(4) }, (_, number) => message(name, number));
      return [name, { address: 2 * i + random.below(2), replyBytes: size(), messages }];
    }),
    // The first slave lies in a GAP, and is polled.
    ...slaves.map((name, i) => [name, { role: 'slave', address: 10 + 30 * i, replyBytes: size() }]),
  ]);

  const media = random.pick([1, 1, 2]);
  const brief = () => ns(1 + random.below(stormBits / 6));
  const seenBy = () => (chance(0.5) ? { seenBy: [random.pick(names)] } : {});
  const effects = {
    flip: () => ({ kind: 'flip', ...seenBy() }),
    burst: () => ({ kind: 'burst', bitErrorRate: 0.02, duration: ns(600), ...seenBy() }),
    stuck: () => ({
      kind: 'stuck',
      level: random.pick(['dominant', 'recessive']),
      duration: ns(1 + random.below(400)),
    }),
    crash: () => ({ kind: 'crash', node: random.pick(names), ...(chance(0.7) && { duration: brief() }) }),
    'token-crash': () => ({ kind: 'crash', node: random.pick(masters), token: chance(0.5), duration: brief() }),
    restart: () => ({ kind: 'restart', node: random.pick(names) }),
    join: () => ({ kind: 'join', node: random.pick(names) }),
    cut: () => ({
      kind: 'cut',
      medium: 1 + random.below(media),
      partitions: [[...new Set([random.pick(masters), random.pick(slaves.slice(1).concat(masters))])]],
      duration: ns(1 + random.below(stormBits / 2)),
    }),
  };
  const faults = Array.from({ length: faultCount }, () => ({
    ...effects[random.pick(kinds)](),
    at: ns(random.below(stormBits)),
  }));
  const bus = {
    protocol: 'profibus',
    bitrate,
    media,
    stationDelay: ns(random.pick([11, 40, 100])),
    highestAddress: 11,
    retries: random.below(3),
    gapFactor: 1 + random.below(3),
    targetRotation: ns(random.pick([800, 3000, 10_000])),
  };
  return { bus, duration: ns(bits), seed, nodes, faults };
}
