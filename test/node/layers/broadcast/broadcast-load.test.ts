import { expect, test } from 'vitest';
import { seedCount } from '../../../support/effort.js';
import { emulate, outcome } from '../../../support/harness.js';
import { loadedBroadcast } from '../../../support/loaded-broadcast.js';

const SEEDS = seedCount(9, 30);
/** At 1 Mbit/s: 256 quanta of 64 bits, and 1,024 bits. */
const HOLD_US = 17_408;

/** What the `onDeliver` of each node saw. A payload of six random bytes names an instance. */
async function deliveries(document, names) {
  const seen = Object.fromEntries(names.map((name) => [name, []]));
  const watch = (name) => (node) =>
    node.onDeliver(({ name: message, class: stream, data, timeUs }) => {
      seen[name].push({ message, stream, timeUs, id: `${message} ${Buffer.from(data).toString('hex')}` });
    });
  const result = await emulate(document, { programs: new Map(names.map((name) => [name, watch(name)])) });
  return { result, seen };
}

/** A second checker, which knows nothing of frames, faults or the daemon's checks. */
function complaints(seen, endUs) {
  const found = [];
  for (const stream of ['soft', 'hard']) {
    const lists = Object.entries(seen).map(([node, all]) => [node, all.filter((one) => one.stream === stream)]);
    const [leader, longest] = lists.reduce((a, b) => (b[1].length > a[1].length ? b : a));
    for (const [node, list] of lists) {
      if (new Set(list.map(({ id }) => id)).size < list.length) found.push(`${node} has a duplicate`);
      const at = list.findIndex(({ id }, i) => id !== longest[i].id);
      if (at >= 0) found.push(`${node} and ${leader} differ at ${stream} delivery ${at}`);
      const stalled = longest.findIndex(({ timeUs }, i) => (list[i]?.timeUs ?? endUs) > timeUs + HOLD_US);
      if (stalled >= 0) found.push(`${node} stalls at ${stream} delivery ${stalled}`);
    }
  }
  return found;
}

test('the second checker finds a duplicate, another order, an omission and a stall', () => {
  const of = (ids, timeUs = 0) => [...ids].map((id) => ({ id, stream: 'soft', timeUs }));
  const judge = (y) => complaints({ x: of('abc'), y }, 1e6).length;
  const verdicts = [of('abc'), of('abb'), of('acb'), of('ac'), of('ab'), of('abc', 20_000)].map(judge);
  expect(verdicts.map((count) => count > 0)).toEqual([false, true, true, true, true, true]);
});

test('through backlogs, overload and starved repeats, all nodes keep delivering the same messages in one order', async () => {
  let [lateRuns, errorFrames] = [0, 0];
  for (let seed = 1; seed <= SEEDS; seed++) {
    const { document, survivors } = loadedBroadcast(seed);
    const { result, seen } = await deliveries(document, survivors);
    expect(complaints(seen, result.busTimeUs), `seed ${seed}`).toEqual([]);

    // All that was sent is delivered once its deadline, at most 5 ms, and the hold are over.
    const earlier = await emulate({ ...document, duration: `${result.busTimeUs - HOLD_US - 5500}us` });
    for (const [name, { sent }] of Object.entries(earlier.messages)) {
      const delivered = seen.y.filter(({ message }) => message === name).length;
      expect(delivered, `seed ${seed}, ${name}`).toBeGreaterThanOrEqual(sent);
    }
    for (const check of ['agreement', 'order', 'no-duplicates'])
      expect(result.checks[check].counterExample, `seed ${seed}`).toBeUndefined();
    lateRuns += Number(Object.values(result.messages).some(({ maxResponseUs }) => maxResponseUs > HOLD_US));
    errorFrames += result.errorFrames;
  }
  expect([lateRuns > SEEDS / 2, errorFrames > 3 * SEEDS]).toEqual([true, true]);
});

test.each([1, 2, 3])('loaded broadcast %i gives the run of plain lockstep', async (seed) => {
  const document = { ...loadedBroadcast(seed).document, duration: '45ms' };
  expect(outcome(await emulate(document))).toEqual(outcome(await emulate(document, { window: 1 })));
});

const numbered = (name, count, rest) => ({
  name,
  class: 'soft',
  id: 1,
  bytes: 6,
  deadline: '300us',
  period: `${Math.floor(1e6 / count)}us`,
  ...rest,
});

test.each([
  ['jitter holds them up', { a: { messages: [numbered('m', 2000, { jitter: '20ms', criticalJitter: true })] } }, []],
  [
    'they starve for longer than a header can tell',
    { a: { messages: [numbered('m', 1000)] } },
    [{ kind: 'babble', node: 'x', id: 0, duration: '300ms' }],
  ],
])('the instances of a subject are delivered in the order they were sent when %s', async (_, nodes, faults) => {
  const document = { duration: '360ms', nodes: { ...nodes, x: {}, y: {} } };
  const ids = async (changes) => (await deliveries({ ...document, ...changes }, ['y'])).seen.y.map(({ id }) => id);
  const calm = await ids({ nodes: { ...document.nodes, a: { messages: [numbered('m', 2000)] } } });
  const positions = (await ids({ faults })).map((id) => calm.indexOf(id));
  expect(positions.length).toBeGreaterThan(256);
  expect(positions).toEqual([...new Set(positions)].sort((a, b) => a - b));
  expect(positions[0]).toBe(0);
});

test('a sender that drops 15 instances in 16 is not taken for one that repeats itself', async () => {
  // The long deadline makes a quantum so long that many instances have the same deadline in their header.
  const messages = [
    numbered('m', 1, { period: '8600ns' }),
    numbered('rare', 1, { id: 2, offset: '1s', deadline: '1s' }),
  ];
  const nodes = { a: { messages }, y: {} };
  const stop = { kind: 'crash', node: 'a', at: '80ms' };
  const { messages: sent, nodes: got } = await emulate({ duration: '90ms', nodes, faults: [stop] });
  expect(sent.m.dropped).toBeGreaterThan(10 * sent.m.sent);
  expect(got.y.delivered).toBe(got.y.received);
});

test.each([
  ['5ms', { field: 'intermission', bit: 1 }],
  ['5ms', { field: 'eof', bit: 7, seenBy: ['y'] }],
  ['10s', { field: 'intermission', bit: 1 }],
])(
  'a burst with a deadline of %s loses nothing when its sequence numbers come round after a flag (%#)',
  async (deadline, flip) => {
    const got = [];
    const burst = (node) => node.after('1ms', () => Array.from({ length: 40 }, (_, i) => node.broadcast('m', [i])));
    const programs = new Map([
      ['a', burst],
      ['y', (node) => node.onDeliver(({ data }) => got.push(data[0]))],
    ]);
    const nodes = {
      a: { messages: [{ name: 'm', class: 'soft', id: 1, bytes: 1, deadline }] },
      y: {},
      s: { share: true },
    };
    await emulate({ nodes, duration: '11s', faults: [{ kind: 'flip', message: 'm', ...flip }] }, { programs });
    expect(got).toEqual(Array.from({ length: 40 }, (_, i) => i));
  },
);

test.each([
  ['the merged repeat', [{ attempt: 1 }, { attempt: 2, seenBy: ['s'] }]],
  ['a frame, and then its delimiter', [{ seenBy: ['s'] }, { late: true }]],
])("SHARE's copy does not fight the next instance for long if SHARE alone misreads the end of %s", async (_, flips) => {
  const backlog = numbered('m', 5000, { jitter: '2ms', criticalJitter: true, deadline: '150us' });
  const document = { duration: '8ms', nodes: { a: { messages: [backlog] }, y: {}, s: { share: true } } };
  const { maxResponseUs } = (await emulate({ ...document, duration: '2170us' })).messages.m;
  const inDelimiter = { field: 'frame', bit: maxResponseUs - 2000 + 10 };
  const faults = flips.map(({ late, ...flip }) => ({
    kind: 'flip',
    message: 'm',
    field: 'eof',
    bit: 7,
    ...flip,
    ...(late && inDelimiter),
  }));
  const result = await emulate({ ...document, faults });
  expect([result.faults.map(({ fired }) => fired), result.errorFrames <= 3, result.nodes.s.dropped]).toEqual([
    [1, 1],
    true,
    { withdrawn: 1 },
  ]);
});

test("a sender that restarts steps aside for SHARE's starved copy of what it sent before", async () => {
  const inEof = (bit) => ({ message: 'm', field: 'eof', bit });
  const { errorFrames, checks, nodes } = await emulate({
    duration: '8ms',
    nodes: { a: { messages: [numbered('m', 500, { deadline: '150us' })] }, x: {}, y: {}, s: { share: true } },
    faults: [
      { kind: 'flip', ...inEof(6), seenBy: ['y'] },
      { kind: 'crash', node: 'a', ...inEof(7), duration: '100us' },
      { kind: 'babble', node: 'x', id: 0, ...inEof(1), duration: '3ms' },
    ],
  });
  // The flip, and one collision.
  expect([errorFrames, nodes.y.received === nodes.a.sent + 1 + nodes.x.sent]).toEqual([2, true]);
  expect(Object.values(checks).filter(({ ok }) => !ok)).toEqual([checks.deadlines]);
});
