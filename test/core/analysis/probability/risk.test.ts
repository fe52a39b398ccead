import { describe, expect, test } from 'vitest';
import { busOffsPerAttempt } from '../../../../core/analysis/probability/bus-off.js';
import { chanceOfOverrun } from '../../../../core/analysis/probability/poisson.js';
import { Random } from '../../../../core/random.js';
import { analyze } from '../../../../run/index.js';
import { analysed, each, full } from '../../../support/analysis.js';
import { seeds } from '../../../support/effort.js';
import { bitslot, emulate, scratch } from '../../../support/harness.js';
import { needing, shared } from '../../../support/needs.js';
import { phasedNetwork } from '../../../support/phased-network.js';

const ONE = 10n ** 120n;

/** The published recursion, which takes the chances of being done from 1, in 120 digits. The rate is 1 / `every`. */
function recursion(windows, every) {
  const poisson = (count, time) => {
    const mean = (BigInt(time) * ONE) / BigInt(every);
    let [decay, term] = [0n, ONE];
    for (let i = 1n; term !== 0n; i++) [decay, term] = [decay + term, (-term * mean) / ONE / i];
    for (let i = 1; i <= count; i++) decay = (decay * mean) / ONE / BigInt(i);
    return decay;
  };
  const done = [];
  windows.forEach((window, k) =>
    done.push(done.reduce((rest, p, j) => rest - (p * poisson(k - j, window - windows[j])) / ONE, poisson(k, window))),
  );
  return Number(done.reduce((rest, p) => rest - p, ONE)) / 1e120;
}

test('the chance of an overrun is that of the published recursion, from 1 down to 1e-80', () => {
  const random = new Random(1);
  const chances = Array.from({ length: 200 }, () => {
    let time = 0;
    const windows = Array.from({ length: 1 + random.below(16) }, () => (time += 1 + random.below(500)));
    const every = 10 ** (2 + random.below(7));
    const chance = chanceOfOverrun(windows, 1 / every);
    expect(chance / recursion(windows, every)).toBeCloseTo(1, 9);
    return chance;
  });
  expect([Math.min(...chances) < 1e-60, Math.max(...chances) > 0.9]).toEqual([true, true]);
});

test('bus-offs come as often as in a walk of the counter', () => {
  for (const chance of [0.1, 0.13, 0.5]) {
    const random = new Random(1);
    let [counter, busOffs] = [0, 0];
    for (let attempt = 0; attempt < 3e6; attempt++) {
      counter = random.fraction() < chance ? counter + 8 : Math.max(0, counter - 1);
      if (counter > 255) [counter, busOffs] = [0, busOffs + 1];
    }
    expect(Math.abs(busOffs / 3e6 / busOffsPerAttempt(chance) - 1)).toBeLessThan(4 / Math.sqrt(busOffs));
  }
  expect([busOffsPerAttempt(0), busOffsPerAttempt(1)]).toEqual([0, 1 / 32]);
});

needing('../shared')(
  'sae.csv has the published chances, and more where later instances and earlier cycles count',
  () => {
    const { messages } = analyze(shared('cases/timing/sae.csv'), {
      bitrate: '125k',
      bitErrorRate: 8e-5,
      errorModel: 'wire',
    });
    const first = [
      9.002e-10, 1.316e-7, 1.078e-5, 1.654e-5, 9.603e-4, 4.19e-2, 3.111e-3, 4.233e-3, 8.607e-2, 9.154e-2, 1.307e-2,
    ];
    const ratios = first.map((chance, i) => messages[`m${i + 1}`].missProbability / chance);
    for (const i of [0, 1, 2, 3, 4, 5, 6]) expect(ratios[i]).toBeCloseTo(1, 2);
    expect(ratios.slice(7).map((ratio) => ratio.toFixed(1))).toEqual(['1.1', '1.1', '1.6', '1.9']);
    expect(first.map((_, i) => messages[`m${i + 1}`].responseUs)).toEqual([
      1440, 2040, 2560, 3160, 3680, 4280, 5040, 8400, 9000, 9600, 10120,
    ]);
  },
);

describe('one message', () => {
  const riskOf = (rest, options) => analysed(each(full('m', 1, '100ms', rest)), options).messages.m;

  test('a chance of 1e-20 is right, and so are the misses an hour', () => {
    // Each error costs 166 us, and four fit.
    const { missProbability, missesPerHour } = riskOf({ deadline: '800us' }, { bitErrorRate: 1e-6 / 2 });
    const exact = recursion([135, 301, 467, 633, 799], 2e6);
    expect([exact < 1e-19, exact > 1e-21]).toEqual([true, true]);
    expect([missProbability / exact, missesPerHour / exact / 36_000].map((ratio) => ratio.toFixed(8))).toEqual([
      '1.00000000',
      '1.00000000',
    ]);
  });

  test('errors that are assumed come on top', () => {
    const { missProbability } = riskOf({ deadline: '500us' }, { bitErrorRate: 1e-5, omissionDegree: 1 });
    expect(missProbability / recursion([301, 467], 1e5)).toBeCloseTo(1, 8);
  });

  test('it is 1 without slack, 0 without errors, and null without a deadline', () => {
    expect(riskOf({ deadline: '134us' }, { bitErrorRate: 0 }).missProbability).toBe(1);
    expect(riskOf({ deadline: '135us' }, { bitErrorRate: 0 }).missProbability).toBe(0);
    expect(riskOf({ period: undefined }, { bitErrorRate: 1e-5 })).toMatchObject({
      missProbability: null,
      missesPerHour: null,
    });
    expect(riskOf({}, {})).not.toHaveProperty('missProbability');
  });
});

test('errors in the earlier cycles of a faster message count, since they leave a backlog', async () => {
  const stuffed = { data: '3c'.repeat(8), offset: '100us' };
  const network = each(
    full('fast', 0, '160us', { ...stuffed, deadline: '1s' }),
    full('low', 0x780, '1600us', { ...stuffed, deadline: '270us' }),
  );
  const options = { errorModel: 'wire', bitErrorRate: 1e-4 };
  // With one error it ends 1246 us into the busy period. That is late if this began up to 6 cycles before its release.
  // Without an error that period lasts 945 us. With one, the next instance is late too, with a lead of up to 2 cycles.
  const tiny = analysed(network, { ...options, bitErrorRate: 1e-10 }).messages.low.missProbability;
  expect(tiny / recursion([270 + 6 * 160 + 945 + 2 * 160], 1e10)).toBeCloseTo(1, 4);
  const run = await emulate({ ...network, duration: '4s', faults: [{ kind: 'noise', bitErrorRate: 1e-4 }] });
  const missed = run.messages.low.deadlineMisses / run.messages.low.sent;
  expect(missed).toBeGreaterThan(1.3 * recursion([270], 1e4));
  expect(missed).toBeLessThan(analysed(network, options).messages.low.missProbability);
});

test('offsets never raise a chance, and lower some', () => {
  const messages = [0, 1, 2, 3].map((i) => full(`a${i}`, i, '10ms', { offset: `${2 * i}ms` }));
  const network = { nodes: { a: { messages }, b: { messages: [full('low', 9, '10ms', { deadline: '700us' })] } } };
  const [plain, phased] = [false, true].map((offsets) => analysed(network, { offsets, bitErrorRate: 1e-5 }).messages);
  for (const name of Object.keys(plain))
    expect(phased[name].missProbability).toBeLessThanOrEqual(plain[name].missProbability);
  expect(phased.low.missProbability / recursion([270, 436, 602], 1e5)).toBeCloseTo(1, 6);
});

describe('inconsistent frames', () => {
  // Rufino et al. (1998): 1 Mbit/s, 90% load, and frames of 110 bits with 3 between them.
  const network = (keys = {}) => ({
    bus: { bitrate: '1M' },
    nodes: { a: { ...keys, messages: [full('m', 1, '125556ns', { frameTime: '113us' })] }, b: {} },
  });

  test('there are 286 duplicates and 3.98e-7 omissions an hour', () => {
    const { duplicatesPerHour, omissionsPerHour } = analyze(network(), { bitErrorRate: 1e-5, crashRate: 0.001 });
    expect([duplicatesPerHour.toPrecision(3), omissionsPerHour.toPrecision(3)]).toEqual(['286', '3.98e-7']);
  });

  test('a single shot is never repeated, so it is omitted without a crash', () => {
    const { duplicatesPerHour, omissionsPerHour } = analyze(network({ singleShot: true }), {
      bitErrorRate: 1e-5,
      crashRate: 0,
    });
    expect([duplicatesPerHour, Math.round(omissionsPerHour)]).toEqual([0, 286]);
  });

  test('the command prints them, and refuses a crash rate on its own', async () => {
    const file = scratch()('a.yaml', network());
    const { stdout } = await bitslot('analyze', file, '--bit-error-rate', '1e-5', '--crash-rate', '0.001');
    expect(stdout).toMatch(/Chance of a miss[^]*286 frames that some receivers get twice\n {2}3.98e-7 frames/);
    expect(await bitslot('analyze', file, '--crash-rate', '1')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('Add --bit-error-rate'),
    });
    expect((await bitslot('analyze', file, '--bit-error-rate', '1')).status).toBe(2);
  });
});

test('under noise, no message misses more often than its chance allows', async () => {
  let [counted, closest] = [0, 0];
  for (const seed of seeds(4, 60)) {
    const bitErrorRate = [2e-4, 5e-4, 1e-3, 2e-3][seed % 4];
    const controllers = [{}, {}, { controller: 'fifo' }, { controller: 'mailboxes', depth: 2 }];
    const network = {
      ...phasedNetwork(seed, { controllers }),
      duration: '1500ms',
      assume: { offsets: seed % 2 === 0 },
    };
    const calm = analysed(network).messages;
    for (const message of Object.values(network.nodes).flatMap(({ messages }) => messages))
      message.deadline = `${Math.ceil(calm[message.name].responseUs ?? 1000) + 170 * (message.id % 3)}us`;
    const computed = analysed(network, { bitErrorRate }).messages;
    const { messages } = await emulate({ ...network, faults: [{ kind: 'noise', bitErrorRate }] });
    for (const [name, { deadlineMisses }] of Object.entries(messages)) {
      const allowed = (computed[name].missProbability * 1.5e6) / computed[name].periodUs;
      expect(deadlineMisses, `seed ${seed}, ${name}`).toBeLessThanOrEqual(allowed + 3 * Math.sqrt(allowed));
      counted += deadlineMisses;
      closest = Math.max(closest, deadlineMisses / allowed);
    }
  }
  expect([counted > 50, closest > 0.1]).toEqual([true, true]);
});
