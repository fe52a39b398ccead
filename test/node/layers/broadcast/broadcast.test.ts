import { expect, test } from 'vitest';
import { Random } from '../../../../core/random.js';
import { planCalendar } from '../../../../core/scenario/resolve/calendar.js';
import { load } from '../../../../run/input/load.js';
import { longTest, seedCount } from '../../../support/effort.js';
import { bitslot, emulate, example, outcome } from '../../../support/harness.js';

const SEEDS = seedCount(15, 60);
const soft = (name, id, at, deadline, rest = {}) => ({ name, id, class: 'soft', data: '01', at, deadline, ...rest });
const hard = (name, id, rest) => ({ name, id, class: 'hard', bytes: 4, period: '2ms', ...rest });

/** Runs a scenario, and lists what the application of each watched node was given. */
async function watched(document, names, settings = {}) {
  const seen = Object.fromEntries(names.map((name) => [name, []]));
  const programs = new Map(
    names.map((name) => [name, (node) => node.onDeliver((delivery) => seen[name].push(delivery))]),
  );
  return { result: await emulate(document, { programs, ...settings }), seen };
}

test('soft messages are delivered by deadline, then by identifier, just after the deadline, with no extra frames', async () => {
  const nodes = {
    a: { messages: [soft('late', 1, '100us', '1500us'), soft('tie2', 9, '300us', '700us', { data: 'AABBCCDDEEFF' })] },
    b: { messages: [soft('tie3', 2, '100us', '900us'), soft('early', 3, '400us', '300us')] },
    c: {},
  };
  const { result, seen } = await watched({ nodes }, ['a', 'c']);
  expect(seen.c.map(({ name }) => name)).toEqual(['early', 'tie2', 'tie3', 'late']);
  expect(seen.a).toEqual(seen.c);
  expect(seen.c[1].data).toEqual(Uint8Array.of(0xaa, 0xbb, 0xcc, 0xdd, 0xee, 0xff));
  // Deadlines are rounded up to a quantum of 64 bits, and one idle bit follows.
  expect(seen.c.map(({ timeUs }) => timeUs)).toEqual([705, 1025, 1025, 1601]);
  expect([result.frames, result.messages.late.maxDeliveryUs]).toEqual([4, 1501]);
});

test("a soft message's priority rises as it waits, until it beats a flood", async () => {
  const nodes = { a: { messages: [soft('m', 1, '100us', '5ms')] }, b: {}, c: {} };
  const { messages } = await emulate({ nodes, duration: '6ms', faults: [{ kind: 'babble', node: 'b', id: 0x050 }] });
  // The flood has priority 10, which the message reaches ten quanta before its latest start.
  expect(messages.m.maxResponseUs).toBeGreaterThan(5000 - 11 * 64);
  expect(messages.m.deadlineMisses).toBe(0);
});

test('a hard message is delivered at its deadline, whatever soft traffic does', async () => {
  const flood = [0, 1, 2].map((id) => soft(`s${id}`, id, undefined, '100us', { period: '150us' }));
  const nodes = {
    a: { messages: [hard('h', 1, { offset: '300us', deadline: '900us' })] },
    b: { messages: flood },
    c: {},
  };
  const { seen } = await watched({ nodes, duration: '8ms' }, ['c']);
  expect(seen.c.filter(({ name }) => name === 'h').map(({ timeUs }) => timeUs)).toEqual([1200, 3200, 5200, 7200]);
});

test('in lasting overload, soft messages are still delivered, in one order', async () => {
  const flood = (node) => ({ messages: [soft(`${node}1`, 1, undefined, '200us', { period: '170us' })] });
  const faults = [{ kind: 'noise', bitErrorRate: 3e-4, seenBy: ['c'] }];
  const { result, seen } = await watched(
    { nodes: { a: flood('a'), b: flood('b'), c: {}, d: {} }, duration: '400ms', faults },
    ['c', 'd'],
  );
  expect(result.load).toBeGreaterThan(0.99);
  expect(seen.c.length).toBeGreaterThan(0.85 * result.frames);
  const order = (node) => seen[node].slice(0, 3000).map(({ name }) => name);
  expect(order('c')).toEqual(order('d'));
  expect(result.checks).toMatchObject({ agreement: { ok: true }, order: { ok: true }, 'no-duplicates': { ok: true } });
});

test('a restarted sender starts its sequence numbers again, and is not taken for a duplicate', async () => {
  const nodes = { a: { messages: [soft('m', 1, undefined, '1s')] }, b: {} };
  const faults = [{ kind: 'restart', node: 'a', at: '120us' }];
  const seen = [];
  const programs = new Map([
    ['a', (node) => node.broadcast('m', [node.nowUs])],
    ['b', (node) => node.onDeliver(({ data }) => seen.push(data[0]))],
  ]);
  await emulate({ nodes, faults, duration: '1100ms' }, { programs });
  expect(seen).toEqual([0, 121]);
});

test.each([
  [
    [hard('x', 1, { period: '500us' }), hard('y', 2, { period: '700us' })],
    /message "y": the calendar has no room.*conflicts with x/,
  ],
  [[hard('x', 1, { deadline: '300us' })], /slot of 312 us \(omission degree 1\): its deadline or period is too short/],
  [[hard('x', 1, { bytes: 7 })], /7 bytes do not fit: the broadcast layer leaves room for 6/],
  [[hard('x', 1), { name: 'p', id: 0, period: '1ms' }], /would win the bus from the hard message x/],
  [[hard('x', 1), { name: 'p', id: 1, extended: true }], /would take it for the broadcast x/],
  [[hard('x', 1), hard('y', 1)], /has this subject/],
  [[soft('x', 0x4000, '1ms', '1ms')], /subject 16384 is out of range/],
  [[soft('x', 1, '1ms')], /needs a deadline/],
])('broadcast set %# is refused, with the reason', (messages, reason) => {
  expect(() => load({ bus: { bitrate: '1M' }, nodes: { a: { messages } } })).toThrow(reason);
});

test('no two slots of a calendar ever overlap', () => {
  let planned = 0;
  for (let seed = 0; seed < 300; seed++) {
    const random = new Random(seed);
    const reservations = Array.from({ length: 4 }, (_, i) => {
      const periodNs = random.pick([undefined, 40, 60, 120]);
      return {
        name: `r${i}`,
        originNs: random.below(150),
        periodNs,
        earliestNs: random.below(3),
        deadlineNs: 40,
        lengthNs: 2 + random.below(12),
      };
    });
    const calendar = planCalendar(reservations);
    if (!(calendar instanceof Map)) continue;
    planned++;
    const used = reservations.flatMap((r) => {
      expect(calendar.get(r)).toBeGreaterThanOrEqual(r.earliestNs);
      expect(calendar.get(r) + r.lengthNs).toBeLessThanOrEqual(r.deadlineNs);
      const starts = Array.from(
        { length: r.periodNs ? 12 : 1 },
        (_, k) => r.originNs + calendar.get(r) + k * (r.periodNs ?? 0),
      );
      return starts.flatMap((start) => Array.from({ length: r.lengthNs }, (_, t) => start + t));
    });
    expect(new Set(used).size).toBe(used.length);
  }
  expect(planned).toBeGreaterThan(150);
});

/** Faults keep 400 bits apart: the protocol assumes one flip in a frame, and error-active nodes. */
function troubledBus(seed, scheme = 'deadline') {
  const random = new Random(seed);
  const overload = seed % 3 === 0 && scheme === 'deadline';
  const fd = seed % 5 === 0 ? { fd: true, brs: true } : {};
  const senders = ['a', 'b', 'c'];
  const nodes = { x: {}, y: {}, ...(scheme === 'deadline' ? { s: { share: true } } : {}) };
  for (const [i, name] of senders.entries()) {
    const period = `${overload ? 200 + random.below(200) : random.pick([2000, 3000])}us`;
    const timing = {
      period,
      offset: random.pick(['100us', `${random.below(900)}us`]),
      data: undefined,
      bytes: random.below(7),
      ...fd,
    };
    const messages = [soft(`${name}-soft`, 1, undefined, random.pick(['300us', '1ms', '1ms', '4ms']), timing)];
    if (random.below(2)) messages.push(hard(`${name}-hard`, 2, { period: '4ms', ...fd }));
    if (i === 0) messages.push({ name: 'plain', id: random.pick([0x020, 0x700]), bytes: 8, period: '1500us' });
    nodes[name] = { messages };
  }
  const names = Object.keys(nodes);
  const some = () => [...new Set([random.pick(names), random.pick(names)])];
  const faults = [];
  if (seed % 2 === 0) {
    for (let slot = 20 + random.below(400); slot < 20_000; slot += 400 + random.below(800)) {
      faults.push({ kind: 'flip', slot, seenBy: random.below(4) ? some() : undefined });
    }
    faults.push({ kind: 'crash', node: 'b', slot: random.below(15_000), duration: `${1 + random.below(3000)}us` });
  } else {
    // The flips that make receivers differ, each on a frame of its own, and a crash after one of them.
    for (const name of senders) {
      for (let attempt = 1 + random.below(2); attempt < 12; attempt += 3) {
        faults.push({
          kind: 'flip',
          message: `${name}-soft`,
          attempt,
          field: 'eof',
          bit: random.pick([5, 6, 6, 7]),
          seenBy: some(),
        });
      }
    }
    const { message, attempt } = random.pick(faults);
    faults.push({
      kind: 'crash',
      node: message[0],
      message,
      attempt,
      ...random.pick([
        { field: 'eof', bit: 7 },
        { field: 'intermission', bit: 2 },
      ]),
    });
  }
  const bus = { bitrate: '1M', dataBitrate: fd.fd && '4M' };
  return {
    bus,
    duration: '24ms',
    seed,
    nodes,
    faults,
    broadcast: { scheme, omissionDegree: scheme === 'deadline' ? 2 : 1 },
  };
}

test('a restarted sender steps aside by one priority, whatever the window', async () => {
  const scenario = troubledBus(20);
  scenario.nodes.a.messages.pop();
  expect(outcome(await emulate(scenario))).toEqual(outcome(await emulate(scenario, { window: 1 })));
});

test('with flips, crashes, equal deadlines and overload, surviving nodes get the same messages, in one order, once', async () => {
  let duplicatesRemoved = 0;
  const compared = { soft: 0, hard: 0 };
  for (let seed = 1; seed <= SEEDS; seed++) {
    const scenario = troubledBus(seed);
    const { result, seen } = await watched(scenario, ['x', 'y']);
    // The applications' own view, which does not rest on the checker.
    for (const kind of ['soft', 'hard']) {
      const [x, y] = [seen.x, seen.y].map((all) =>
        all.filter((d) => d.class === kind).map(({ name, data }) => `${name} ${data}`),
      );
      const both = Math.min(x.length, y.length);
      expect(x.slice(0, both), `seed ${seed}`).toEqual(y.slice(0, both));
      expect(Math.max(x.length, y.length) - both, `seed ${seed}`).toBeLessThan(3);
      compared[kind] += both;
    }
    expect(seen.x.length, `seed ${seed}`).toBeGreaterThan(10);
    for (const [name, { sent }] of Object.entries(result.messages)) {
      // SHARE may send one for a sender that dies, and one may be delivered while its needless repeat is queued.
      expect(seen.x.filter((d) => d.name === name).length, `seed ${seed}, ${name}`).toBeLessThanOrEqual(sent + 1);
    }
    for (const [name, { deadlineMisses }] of Object.entries(result.messages))
      if (name.endsWith('hard')) expect(deadlineMisses).toBe(0);
    duplicatesRemoved += Math.abs(result.nodes.x.received - result.nodes.y.received);

    // Plain frames may well come twice or out of order, so the checks are asked without them.
    scenario.nodes.a.messages.pop();
    const checked = await emulate(scenario);
    for (const check of ['agreement', 'order', 'no-duplicates'])
      expect(checked.checks[check].counterExample, `seed ${seed}`).toBeUndefined();
    const other = seed === 1 ? { nodes: 'processes' } : { window: seed % 10 === 0 ? 1 : 50 };
    expect(outcome(await emulate(scenario, other)), `seed ${seed}`).toEqual(outcome(checked));
  }
  expect(duplicatesRemoved).toBeGreaterThan(SEEDS / 4);
  expect(Math.min(compared.soft, compared.hard)).toBeGreaterThan(SEEDS);
});

longTest('under seeded noise the four checks hold', async () => {
  const messages = (node) => [
    soft(`${node}s`, 1, undefined, '1ms', { period: '1ms' }),
    hard(`${node}h`, 2, { period: '4ms' }),
  ];
  const nodes = { a: { messages: messages('a') }, b: { messages: messages('b') }, c: {}, s: { share: true } };
  const faults = [undefined, ['a'], ['c'], ['s']].map((seenBy) => ({ kind: 'noise', bitErrorRate: 1e-4, seenBy }));
  const result = await emulate({ nodes, faults, duration: '5s', broadcast: { omissionDegree: 3 } });
  expect([result.errorFrames > 1000, result.nodes.c.delivered > 12_000]).toEqual([true, true]);
  expect(Object.values(result.checks).map(({ ok }) => ok)).toEqual(Array(4).fill(true));
});

test.each([0, 1, 3])(
  'a hard deadline holds with %i omissions behind a long frame, and not with one more',
  async (k) => {
    const lengthUs = 1 + 135 + k * (140 + 31) + 140;
    const misses = async (omissions) => {
      const nodes = {
        a: {
          messages: [
            hard('h', 1, {
              period: undefined,
              at: '101us',
              deadline: `${lengthUs}us`,
              bytes: undefined,
              data: '3C3C3C3C',
            }),
          ],
        },
        b: { messages: [{ name: 'long', id: 0x78, data: '01E1E1E1E1E1E00F', at: '100us' }] },
      };
      const faults =
        omissions === 0
          ? []
          : [{ kind: 'flip', message: 'h', attempt: `1-${omissions}`, field: 'eof', bit: 7, seenBy: ['a'] }];
      return (await emulate({ nodes, faults, broadcast: { omissionDegree: k } })).messages.h.deadlineMisses;
    };
    expect([await misses(k), await misses(k + 1)]).toEqual([0, 1]);
  },
);

test.each(['edcan', 'relcan', 'totcan'])('%s keeps agreement without a SHARE, in any window', async (scheme) => {
  for (let seed = 1; seed <= SEEDS / 3; seed++) {
    const scenario = troubledBus(seed, scheme);
    scenario.nodes.a.messages.pop();
    scenario.broadcast.timeout = '3ms';
    const result = await emulate(scenario);
    expect([result.errorFrames > 0, result.nodes.x.delivered > 10], `seed ${seed}`).toEqual([true, true]);
    const promised = ['agreement', 'no-duplicates', ...(scheme === 'totcan' ? ['order'] : [])];
    for (const check of promised) expect(result.checks[check].counterExample, `seed ${seed}`).toBeUndefined();
    expect(outcome(await emulate(scenario, { window: 40 })), `seed ${seed}`).toEqual(outcome(result));
  }
});

longTest('compare sets the four schemes side by side', async () => {
  const { schemes } = (await bitslot('compare', example('broadcast.yaml'), '--json')).json();
  const row = ({ framesPerMessage, violations }) => [
    framesPerMessage,
    violations.agreement,
    violations.order > 0,
    violations['no-duplicates'],
  ];
  expect(Object.values(schemes).map(row)).toEqual([
    [1, 0, false, 0],
    [2, 0, true, 0],
    [2, 0, true, 0],
    [3, 0, false, 0],
  ]);
});
