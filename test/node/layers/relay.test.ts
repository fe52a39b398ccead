import { expect, test } from 'vitest';
import { Daemon } from '../../../busd/daemon.js';
import { frameText, makeFrame } from '../../../core/can/frame.js';
import { encodeFrame } from '../../../core/can/frame-encoder.js';
import { run } from '../../../run/index.js';
import { loadNetwork } from '../../../run/input/load.js';
import { admitInline } from '../../../run/launch/inline.js';
import { emulate } from '../../support/harness.js';
import { chain } from '../../support/vehicle.js';

const once = { name: 'x', id: 0x100, data: '1122', at: '1ms', deadline: '20ms' };
const BITS = encodeFrame(makeFrame({ id: 0x100, data: '1122' })).length;

/** The chain, with nothing on it but these messages from `engine`. */
function quiet(routes, messages: object[] = [once], changes = {}) {
  const nodes = { engine: { messages }, doors: { messages: [] }, seats: { messages: [] }, ...changes.nodes };
  return chain(routes, { ...changes, nodes });
}

/** The frames of each bus, as [microseconds at their end, text]. */
async function framesOf(document, programs = {}) {
  const daemon = new Daemon(loadNetwork(document, { programmed: Object.keys(programs) }).network);
  const frames = Object.fromEntries(daemon.hosts.map(({ name }) => [name, []]));
  for (const { name, observers, bus } of daemon.hosts)
    observers.push({ onFrame: (frame, tick) => frames[name].push([bus.time.toUs(tick), frameText(frame)]) });
  admitInline(daemon, daemon.missing, new Map(Object.entries(programs)));
  await daemon.run();
  return { ...frames, result: daemon.result() };
}
const texts = (frames) => frames.map(([, text]) => text);

test('a copy starts in the first slot after the sixth EOF bit and the delay, and counts from the first release', async () => {
  const rear = { routes: [{ message: 'x', to: 'C', delay: '7us' }] };
  const { messages } = await emulate(quiet([{ message: 'x', to: 'B', delay: '101us' }], [once], { nodes: { rear } }));
  const receivedOnA = 1000 + 2 * (BITS - 1);
  const sofOnB = 8 * Math.ceil((receivedOnA + 101) / 8);
  const sofOnC = Math.ceil(((sofOnB + 8 * (BITS - 1) + 7) * 83_333) / 1e6);
  expect(messages['x@B'].maxResponseUs).toBe(sofOnB + 8 * BITS - 1000);
  expect(messages['x@C'].maxResponseUs).toBeCloseTo(((sofOnC + BITS) * 1e6) / 83_333 - 1000, 3);
  expect(messages['x@C'].slowest.hops).toMatchObject([
    { bus: 'A', sender: 'engine', queuedUs: 1000, sentUs: receivedOnA + 2 },
    { bus: 'B', sender: 'front', receivedUs: receivedOnA, queuedUs: sofOnB },
    { bus: 'C', sender: 'rear' },
  ]);
});

test.each([
  ['0', 1],
  ['2us', 1],
  ['2001ns', 2],
])('with a delay of %s between like buses, the copy starts %i slots after the reception', async (delay, slots) => {
  const { messages } = await emulate(
    quiet([{ message: 'x', to: 'B', delay }], [once], { buses: { B: { bitrate: '500k' } } }),
  );
  expect(messages['x@B'].maxResponseUs).toBe(2 * (BITS - 1 + slots + BITS));
});

test('delays cover their range, and copies of one message never overtake each other', async () => {
  const releases = Array.from({ length: 200 }, (_, i) => ({
    at: `${1000 + 400 * i}us`,
    data: i.toString(16).padStart(2, '0'),
  }));
  const document = quiet(
    [{ message: 'x', to: 'B', minDelay: '100us', delay: '3ms' }],
    [{ name: 'x', id: 1, releases }],
    {
      buses: { B: { bitrate: '1M' } },
      duration: '90ms',
    },
  );
  const { A, B } = await framesOf(document);
  const lags = B.map(([us], i) => us - A[i][0]);
  expect(texts(B)).toEqual(texts(A));
  expect([
    Math.min(...lags) > 100,
    Math.min(...lags) < 1500,
    Math.max(...lags) > 2900,
    Math.max(...lags) < 3400,
  ]).toEqual([true, true, true, true]);
});

test('a periodic route sends the last value, nothing before the first, and times only the first copy of each', async () => {
  const releases = [
    ['7ms', '01'],
    ['8ms', '02'],
    ['21ms', '03'],
  ].map(([at, data]) => ({ at, data }));
  const document = quiet(
    [{ message: 'x', to: 'B', period: '5ms', deadline: '5ms' }],
    [{ name: 'x', id: 1, releases }],
    { duration: '29ms' },
  );
  const { B, result } = await framesOf(document);
  expect(texts(B)).toEqual(['001#02', '001#02', '001#02', '001#03']);
  expect(result.messages['x@B']).toMatchObject({
    sent: 4,
    repeats: 2,
    deadlineMisses: 0,
    minResponseUs: B[0][0] - 8000,
    maxResponseUs: B[3][0] - 21_000,
  });
});

test('a gateway that restarts forgets the last value', async () => {
  const faults = [{ kind: 'restart', node: 'front', at: '12ms' }];
  expect(texts((await framesOf(quiet([{ message: 'x', to: 'B', period: '5ms' }], [once], { faults }))).B)).toHaveLength(
    2,
  );
});

test('a full queue in the gateway drops copies, and each is a missed deadline', async () => {
  const burst = Array.from({ length: 5 }, (_, i) => ({ ...once, name: `m${i}`, id: 0x100 + i }));
  const front = { ports: { B: { controller: 'fifo', depth: 2 } } };
  const result = await emulate(
    quiet([{ id: 0x100, mask: 0x700, to: 'B' }], burst, { nodes: { front }, buses: { B: { bitrate: '50k' } } }),
  );
  expect(
    burst.map(({ name }) => result.messages[`${name}@B`]).map((m) => [m.sent, m.dropped, m.deadlineMisses]),
  ).toEqual([
    [1, 0, 0],
    [1, 0, 0],
    [0, 1, 1],
    [0, 1, 1],
    [0, 1, 1],
  ]);
  expect(result.buses.B.nodes.front.dropped).toEqual({ 'queue-full': 3 });
});

test('a dropped copy is a miss even if its deadline lies after the end of the run', async () => {
  const releases = ['01', '02', '03'].map((data) => ({ at: '1ms', data }));
  const front = { controller: 'fifo', depth: 1 };
  const changes = { nodes: { front }, buses: { B: { bitrate: '50k' } }, expect: ['deadlines'] };
  const document = quiet([{ message: 'x', to: 'B', deadline: '1s' }], [{ name: 'x', id: 1, releases }], changes);
  const { messages, failed } = await emulate(document);
  expect([messages['x@B'], failed]).toMatchObject([{ sent: 1, dropped: 2, deadlineMisses: 2 }, ['deadlines']]);
});

const witness = { bus: 'A' };
const flip = (seenBy) => ({ kind: 'flip', message: 'x', field: 'eof', bit: 6, seenBy });

test('a duplicate is forwarded twice, and blamed on the bus that made it', async () => {
  const { messages, checks, buses } = await emulate(
    quiet([{ message: 'x', to: 'B' }], [once], { nodes: { witness }, faults: [flip(['witness'])] }),
  );
  expect(messages['x@B']).toMatchObject({ sent: 2, repeats: 1, deadlineMisses: 0 });
  expect([checks['no-duplicates'].counterExample.bus, buses.B.checks['no-duplicates'].ok]).toEqual(['A', true]);
});

test('a duplicate that the gateway drops costs no deadline', async () => {
  const nodes = { witness, front: { controller: 'fifo', depth: 1 } };
  const { messages } = await emulate(
    quiet([{ message: 'x', to: 'B' }], [once], { nodes, faults: [flip(['witness'])] }),
  );
  expect(messages['x@B']).toMatchObject({ sent: 1, dropped: 1, deadlineMisses: 0 });
});

test("a frame that the gateway alone misses is late on the next bus, unless a SHARE's copy brings it", async () => {
  const nodes = { witness, engine: { messages: [once], singleShot: true } };
  const tried = (more) =>
    emulate(quiet([{ message: 'x', to: 'B' }], [], { nodes: { ...nodes, ...more }, faults: [flip(['front'])] }));
  expect((await tried({})).messages['x@B']).toMatchObject({ sent: 0, deadlineMisses: 1 });
  const saved = (await tried({ shadow: { bus: 'A', share: true } })).messages['x@B'];
  expect(saved).toMatchObject({ sent: 1, deadlineMisses: 0, slowest: { releaseUs: 1000 } });
});

test('a copy is late even if its original never gets onto the bus', async () => {
  const faults = [{ kind: 'babble', node: 'witness', id: 0 }];
  const routes = [{ message: 'x', to: 'B', deadline: '3ms' }];
  const { checks } = await emulate(quiet(routes, [{ ...once, deadline: '1s' }], { nodes: { witness }, faults }));
  expect(checks.deadlines.counterExample).toMatchObject({ bus: 'B', slot: 4000 / 8 + 1 });
});

test.each([
  ['by time', { at: '15ms' }],
  ['by a slot of one bus', { bus: 'B', slot: 15_000 / 8 }],
  ['by a position in a frame', { message: 'x', attempt: 3, field: 'sof' }],
])('a gateway that crashes %s leaves all its buses, and what it lost is excused', async (_, place) => {
  const rear = { routes: [{ message: 'x', to: 'C' }] };
  const faults = [{ kind: 'crash', node: 'front', ...place }];
  const result = await emulate(
    chain([{ message: 'x', to: 'B' }], { nodes: { rear, witness }, faults, duration: '55ms' }),
  );
  expect([result.buses.A.nodes.front.state, result.buses.B.nodes.front.state, result.faults]).toEqual([
    'crashed',
    'crashed',
    [{ kind: 'crash', fired: 1 }],
  ]);
  expect(result.messages['x@C']).toMatchObject({ sent: 2, deadlineMisses: 0 });
  expect(result.checks.deadlines.excuses.map(({ node, count }) => [node, count])).toEqual([
    ['front', 3],
    ['rear', 3],
  ]);
});

test.each([
  ['engine', 1, 0],
  ['front', 1, 0],
  ['rear', 0, 1],
])('a crash of %s, once the last gateway has the frame, leaves %i late and %i excused', async (node, late, excused) => {
  const rear = { routes: [{ message: 'x', to: 'C', deadline: '5ms' }] };
  const faults = [
    { kind: 'stuck', bus: 'C', level: 'dominant', at: '1ms', duration: '8ms' },
    { kind: 'crash', node, at: '4ms' },
  ];
  const { messages, checks } = await emulate(quiet([{ message: 'x', to: 'B' }], [once], { nodes: { rear }, faults }));
  expect([messages['x@C'].deadlineMisses, checks.deadlines.excused]).toEqual([late, excused]);
});

test('a mask forwards frames that no message lists, and drops those that cannot fit', async () => {
  const engine = (node) => [
    node.send({ id: 0x155, data: 'AA' }),
    node.send({ id: 0x156, fd: true, data: new Uint8Array(12) }),
    node.send({ id: 0x255 }),
  ];
  const document = quiet([{ id: 0x100, mask: 0x700, to: 'B', newId: 0x400 }], [], {
    buses: { A: { bitrate: '500k', fd: true } },
  });
  const { B, result } = await framesOf(document, { engine });
  expect([texts(B), result.nodes.front.dropped]).toEqual([['455#AA'], { unfit: 1 }]);
});

test('a frame that no message lists goes by the route for its identifier, and not by a mask before that', async () => {
  const routes = [
    { id: 0, mask: 0, to: 'B' },
    { id: 0x155, to: 'B', newId: 0x55 },
  ];
  const { B } = await framesOf(quiet(routes, []), { engine: (node) => node.send({ id: 0x155 }) });
  expect(texts(B)).toEqual(['055#']);
});

test('a program hears and sends on each bus of its node', async () => {
  const seen = [];
  const front = async (node) => {
    node.onFrame({ id: 0x200 }, () => seen.push('on the wrong bus'));
    const frame = await node.bus('B').receive({ id: 0x200 });
    seen.push(
      node.buses,
      frame.timeUs,
      await node.send({ id: 0x10, data: frame.data }),
      await node.bus('can1').send({ id: 0x11 }),
    );
    seen.push(await node.bus('B').send({ id: 0x12, fd: true }));
  };
  const doors = { messages: [{ name: 'z', id: 0x200, data: '07', at: '1ms' }] };
  const { A, B } = await framesOf(quiet([], [], { nodes: { doors } }), { front });
  expect([texts(A), texts(B)]).toEqual([['010#07'], ['200#07', '011#']]);
  expect(seen).toEqual([['A', 'B'], B[0][0] - 8, 'sent', 'sent', 'unfit']);
});

test('a program that throws takes its node off all its buses', async () => {
  const { buses, nodes } = await run(chain([]), {
    programs: { front: (node) => node.after('5ms', () => node.bus('C')) },
  });
  expect([buses.A.nodes.front.state, buses.B.nodes.front.state]).toEqual(['crashed', 'crashed']);
  expect(nodes.front.error).toContain('This node is on no bus "C"');
});

test('limits that one bus states are held against that bus alone', async () => {
  const buses = { B: { bitrate: '125k', limits: { delay: '100us' } } };
  const { failed, properties } = await emulate(chain([], { buses, expect: ['bounded-delay'] }));
  expect([failed, properties['bounded-delay'].summary]).toEqual([
    ['bounded-delay'],
    expect.stringMatching(/^on B, \d+ us \(z\); limit 100 us$/),
  ]);
});
