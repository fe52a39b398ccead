import { describe, expect, test } from 'vitest';
import { busNsAt, gainNs, leastBusSpan, ownNsAt } from '../../../core/model/node-clock.js';
import { releasesBefore } from '../../../core/model/releases.js';
import { Random } from '../../../core/random.js';
import { TimeBase } from '../../../core/wire/time-base.js';
import { analyze, join, run } from '../../../run/index.js';
import { load } from '../../../run/input/load.js';
import { analysed, full, responses } from '../../support/analysis.js';
import { emulate, outcome, scratch, startBitslot, until } from '../../support/harness.js';

const bus = { bitrate: '1M' };

/** When each frame is accepted by a listening program, in microseconds. */
async function arrivals(nodes, rest = {}, programs = {}) {
  const times = [];
  const listener = (node) => node.onFrame({}, ({ timeUs }) => times.push(timeUs));
  await run(
    { bus, duration: '50ms', nodes: { ...nodes, listener: {} }, ...rest },
    { programs: { ...programs, listener } },
  );
  return times;
}

const periodic = (rest = {}) => ({ name: 'm', id: 1, data: '00', period: '10ms', offset: '1ms', ...rest });
const shifts = (times, from) => times.map((us, i) => us - from[i]);

describe('arithmetic', () => {
  test('a reading comes at the first nanosecond that is not before the exact fraction', () => {
    const random = new Random(1);
    for (let i = 0; i < 2000; i++) {
      const clock = { startNs: random.below(1e9), driftPpb: random.below(2e8) - 1e8 };
      const ownNs = random.below(10 ** (1 + random.below(15)));
      const rate = BigInt(1e9 + clock.driftPpb);
      const exact = (BigInt(ownNs) * 1_000_000_000n + rate - 1n) / rate;
      const busNs = busNsAt(clock, ownNs);
      expect(busNs).toBe(clock.startNs + Number(exact));
      expect([ownNsAt(clock, busNs) >= ownNs, ownNsAt(clock, busNs - 1) < ownNs]).toEqual([true, true]);
      expect(busNsAt(clock, ownNs + 12_345_678) - busNs).toBeGreaterThanOrEqual(leastBusSpan(clock, 12_345_678));
    }
  });

  test('it stays exact beyond 2^53 nanoseconds', () => {
    // 1,000,100 s of a clock that is 100 ppm fast take 1,000,000 s.
    expect(gainNs({ startNs: 0, driftPpb: 100_000 }, 0, 100 * 1_000_100_000, 1e6)).toBe(100 * 100e9);
  });

  test('the count of releases follows the clock', () => {
    const nodes = { a: { clock: { drift: '-1%', start: '5ms' }, messages: [periodic()] }, b: {} };
    const [message] = load({ bus, nodes }).scenario.messages;
    // Instance 98 comes at 5 ms + 981 ms / 0.99, which is 995,909.09 us.
    const counts = [0, 6011, 6012, 995_910, 995_911].map((tick) =>
      releasesBefore(message, tick, new TimeBase({ bitrate: 1e6 })),
    );
    expect(counts).toEqual([0, 0, 1, 98, 99]);
  });
});

describe('in a run', () => {
  const plain = () => arrivals({ a: { messages: [periodic()] } });

  test('a start delays every release, and a fast clock gains', async () => {
    const late = await arrivals({ a: { clock: { start: '3ms' }, messages: [periodic()] } });
    expect(shifts(late, await plain())).toEqual([3000, 3000, 3000, 3000, 3000]);
    // 1, 11, 21, 31 and 41 ms, divided by 1.001 and rounded up to a bit.
    const fast = await arrivals({ a: { clock: { drift: '1000ppm' }, messages: [periodic()] } });
    expect(shifts(fast, await plain())).toEqual([0, -10, -20, -30, -40]);
  });

  test('listed releases follow the clock, unless they are in bus time', async () => {
    const sends = (rest) => ({
      clock: { drift: '-10%', start: '2ms' },
      messages: [{ name: 'm', id: 1, data: '00', at: '9ms', ...rest }],
    });
    expect(shifts(await arrivals({ a: sends({}) }), await arrivals({ a: sends({ busTime: true }) }))).toEqual([3000]);
  });

  test('a program starts with its clock, hears nothing from before, and its timers drift', async () => {
    const seen = { heard: [], ticks: [] };
    const program = (node) => {
      seen.boot = [node.nowUs, node.clockUs];
      node.onFrame({}, ({ timeUs }) => seen.heard.push(Math.floor(timeUs / 1000)));
      node.every('11ms', () => seen.ticks.push([node.nowUs, node.clockUs]));
      node.after('5500us', () => (seen.after = node.nowUs));
    };
    for (const latency of [undefined, '2ms']) {
      Object.assign(seen, { heard: [], ticks: [] });
      const nodes = { a: { messages: [periodic()] }, p: { latency, clock: { drift: '10%', start: '15ms' } } };
      await arrivals(nodes, {}, { p: program });
      const ticks = [1, 2, 3].map((n) => [15_000 + n * 10_000, n * 11_000]);
      expect(seen).toEqual({ boot: [15_000, 0], heard: [21, 31, 41], ticks, after: 20_000 });
    }
  });

  test('a hard broadcast stays on bus time', async () => {
    const messages = [{ name: 'h', class: 'hard', id: 1, bytes: 1, period: '2ms' }];
    const runs = [undefined, { drift: '5%', start: '700us' }].map((clock) =>
      emulate({ duration: '20ms', nodes: { a: { clock, messages }, b: { clock } } }),
    );
    const [without, clocked] = await Promise.all(runs);
    expect([clocked.fingerprint, clocked.messages.h.sent]).toEqual([without.fingerprint, 10]);
  });

  test('a PROFIBUS master has a clock too', async () => {
    const messages = [{ name: 'm', to: 's', bytes: 1, period: '10ms' }];
    const nodes = (clock) => ({ a: { clock, messages }, s: { role: 'slave' } });
    const runs = [undefined, { start: '100ms' }].map((clock) =>
      emulate({ bus: { protocol: 'profibus', bitrate: '500k' }, duration: '200ms', nodes: nodes(clock) }),
    );
    expect((await Promise.all(runs)).map(({ messages }) => messages.m.sent)).toEqual([20, 10]);
  });
});

describe('clocks that are drawn', () => {
  const nodes = {
    a: { messages: [full('a1', 1, '1ms'), full('a2', 2, '50ms', { offset: '3ms' })] },
    b: { messages: [full('b1', 3, '1ms')] },
    c: { clock: { drift: '7ppm', start: '1us' } },
  };
  const clocksOf = (seed, more = {}) =>
    load({ bus, nodes: { ...more, ...nodes } }, { drift: '100ppm', seed }).scenario.nodes.map(({ clock }) => clock);

  test('they fill their range, depend on the seed and the name alone, and leave a given clock as it is', () => {
    const drifts = Array.from({ length: 200 }, (_, seed) => clocksOf(seed)[0].driftPpb);
    expect([Math.min(...drifts), Math.max(...drifts)].map((ppb) => Math.round(ppb / 1e4))).toEqual([-10, 10]);
    expect(clocksOf(5, { first: {} }).slice(1)).toEqual(clocksOf(5));
    expect(clocksOf(5)[2]).toEqual({ driftPpb: 7000, startNs: 1000 });
  });

  test('no traffic is missing at the start, and the record replays', async () => {
    const record = scratch()('record.yaml');
    const result = await emulate({ duration: '200ms', nodes }, { drift: '100ppm', seed: 3, record });
    expect(result.messages.a1.sent).toBeGreaterThanOrEqual(198);
    expect([result.messages.a2.sent, result.nodes.c.clock]).toEqual([4, { driftPpm: 7, startUs: 1 }]);
    expect(result.fingerprint).not.toBe((await emulate({ duration: '200ms', nodes }, { seed: 3 })).fingerprint);
    expect(outcome(await emulate(record)).messages).toEqual(outcome(result).messages);
  });
});

test("the record of an external node's frames is in bus time, and replays whatever its clock", async () => {
  const file = scratch();
  const nodes = {
    a: {},
    b: { external: true, clock: { drift: '-7%', start: '1ms' }, messages: [periodic({ id: 9 })] },
  };
  const scenario = file('s.yaml', { bus, duration: '20ms', nodes });
  const daemon = startBitslot([
    'run',
    scenario,
    '--mode',
    'inline',
    '--port',
    '0',
    '--json',
    '--record',
    file('r.yaml'),
  ]);
  const url = await until(() => daemon.output.stderr.match(/ws:\S+/)?.[0]);
  await join((node) => node.every('3ms', () => node.send({ id: 1 })), { url, name: 'b' });
  const { fingerprint, frames } = (await daemon.done).json();
  expect([(await emulate(file('r.yaml'))).fingerprint, frames]).toEqual([fingerprint, 5 + 2]);
});

describe('bounds', () => {
  // Without drift, the wait of "low" ends just before the second instance of "high" is released.
  const network = (clock) => ({
    nodes: {
      a: { clock, messages: [full('high', 1, '271us')] },
      b: { messages: [full('low', 2, '10ms'), full('lowest', 3, '10ms')] },
    },
  });

  test('they take the shortest period that a clock can give', () => {
    const bounds = [undefined, { drift: '-1%' }, { drift: '1ppm' }].map(
      (clock) => responses(analysed(network(clock))).low,
    );
    expect(bounds).toEqual([405, 405, 540]);
  });

  test('with drawn clocks they hold for every seed', () => {
    for (const seed of [1, 2, 3, 4]) expect(responses(analysed(network(), { drift: '1ppm', seed })).low).toBe(540);
  });

  test('a chain of tasks runs by the clock of the node where it starts', () => {
    const nodes = {
      a: { clock: { drift: '10%' }, messages: [full('start', 1, '1100us')] },
      b: { tasks: [{ name: 't', trigger: 'start', wcet: '1ms' }], messages: [{ name: 'next', id: 2, task: 't' }] },
    };
    expect(analysed({ nodes }).tasks.t.responseUs).toBeNull();
    expect(load({ bus, nodes }).scenario.messages[1].clock.driftPpb).toBe(1e8);
  });

  test.each(['-3%', '3%'])('the critical instant is the same with a drift of %s', async (drift) => {
    const nodes = (clock) => ({
      a: { clock, messages: [full('high', 1, '5ms', { jitter: '333us' })] },
      b: { clock, messages: [full('low', 2, '10ms')] },
      c: { clock, messages: [full('lowest', 3, '10ms', { jitter: '77us' })] },
    });
    const runs = [undefined, { drift, start: '1ms' }].map((clock) =>
      emulate({ nodes: nodes(clock) }, { critical: 'low' }),
    );
    const [without, drifting] = await Promise.all(runs);
    expect(drifting.fingerprint).toBe(without.fingerprint);
  });
});

test.each([
  [{ nodes: { a: { clock: { drift: 100 } } } }, /100 has no unit/],
  [{ nodes: { a: { clock: { drift: '11%' } } } }, /"11%" is not a drift/],
  [{ nodes: { a: { clock: { start: '-1ms' } } } }, /"-1ms" is not a time/],
  [{ drift: '-5ppm', nodes: { a: {} } }, /"-5ppm" is not a range of drift/],
])('%j is refused', (document, message) => {
  expect(() => analyze({ bus, ...document })).toThrow(message);
});
