import { describe, expect, test } from 'vitest';
import { boundsForNetwork } from '../../../core/analysis/run-bounds.js';
import { analyze } from '../../../run/index.js';
import { loadNetwork } from '../../../run/input/load.js';
import { responses } from '../../support/analysis.js';

/** At most 135 bits, and a receiver has it after no fewer than 107. */
const full = (name, id, period, rest = {}) => ({ name, id, bytes: 8, period, offset: period && '1ms', ...rest });

/** At 1 Mbit/s. x takes 270 us on A behind `low`, so the gateway has it 107 to 266 us after its release. */
function pair(route = {}, { x = {}, engine = {}, gateway = {}, A = {}, B = {}, nodes = {}, ...rest } = {}) {
  return {
    buses: { A: { bitrate: '1M', ...A }, B: { bitrate: '1M', ...B } },
    nodes: {
      engine: { bus: 'A', messages: [full('x', 1, '10ms', x)], ...engine },
      other: { bus: 'A', messages: [full('low', 9, '10ms')] },
      doors: { bus: 'B', messages: [full('b', 5, '10ms')] },
      gateway: {
        bus: ['A', 'B'],
        routes: [{ message: 'x', to: 'B', minDelay: '20us', delay: '100us', ...route }],
        ...gateway,
      },
      ...nodes,
    },
    ...rest,
  };
}

/** The same, with x going on to a bus C at 500 kbit/s, where it is alone. */
function row(first = {}, second = {}, changes = {}) {
  const rear = { bus: ['B', 'C'], routes: [{ message: 'x', to: 'C', delay: '50us', ...second }] };
  const document = pair(first, { ...changes, nodes: { rear, seats: { bus: 'C' }, ...changes.nodes } });
  return { ...document, buses: { ...document.buses, C: { bitrate: '500k' } } };
}

const copyOf = (document, options = {}) => analyze(document, options).messages['x@B'];

describe('a direct copy', () => {
  test('counts from the release of its original, with the jitter that the source bus and the delay add', () => {
    const { messages, routes } = analyze(pair());
    expect(messages['x@B']).toMatchObject({
      bus: 'B',
      responseUs: 266 + 100 + 270,
      jitterUs: 366 - 127,
      slackUs: 9364,
    });
    expect(routes?.['x@B']).toEqual({
      ...{
        original: 'x',
        gateway: 'gateway',
        from: 'A',
        to: 'B',
        responseUs: 636,
        deadlineUs: 10_000,
        schedulable: true,
      },
      hops: [
        { message: 'x', bus: 'A', sender: 'engine', jitterUs: 0, delayUs: 0, samplingUs: 0, busUs: 266 },
        { message: 'x@B', bus: 'B', sender: 'gateway', jitterUs: 0, delayUs: 100, samplingUs: 0, busUs: 270 },
      ],
    });
    expect(boundsForNetwork(loadNetwork(pair()).network)).toEqual([
      [270, 270],
      [270, 636],
    ]);
  });

  test("counts its original's jitter once", () => {
    expect(copyOf(pair({}, { x: { jitter: '2ms' } }))).toMatchObject({ responseUs: 2636, jitterUs: 2239 });
  });

  test('comes twice in a row once its jitter is within a frame and a bit of its period', () => {
    expect(responses(analyze(pair({}, { x: { jitter: '9625us' } }))).b).toBe(270);
    expect(responses(analyze(pair({}, { x: { jitter: '9626us' } }))).b).toBe(405);
  });

  test('misses its deadline by the whole path, and then decides its bus and the network', () => {
    expect(analyze(pair({ deadline: '636us' })).schedulable).toBe(true);
    expect(analyze(pair({ deadline: '635us' }))).toMatchObject({
      schedulable: false,
      buses: { A: { schedulable: true }, B: { schedulable: false } },
    });
  });

  test('adds up along a chain, and the lowest frame of a bus keeps its intermission', () => {
    expect(analyze(row()).messages['x@C']).toMatchObject({ responseUs: 632 + 50 + 270, jitterUs: 632 - 127 - 107 });
    expect(copyOf(pair({}, { x: { id: 10 } })).responseUs).toBe(270 + 100 + 270);
  });

  test('can come sooner if a release or a program gives less data', () => {
    const releases = [{ at: '1ms' }, { at: '9ms', data: '00' }];
    expect(copyOf(pair({}, { x: { period: undefined, offset: undefined, releases } })).jitterUs).toBe(366 - 51 - 20);
    expect(copyOf(pair({}, { engine: { external: true } })).jitterUs).toBe(366 - 43 - 20);
  });

  test('has the shortest period that the clock of its original can give', () => {
    const fast = analyze(pair({}, { engine: { clock: { drift: '10%' } } }));
    expect(fast.buses?.B.utilisation).toBeCloseTo(0.0135 * 2.1, 7);
  });

  test('is unchecked if its original has no period', () => {
    const once = { period: undefined, offset: undefined, deadline: '5ms' };
    expect(analyze(pair({ period: '10ms' }, { x: once })).unchecked).toEqual(['x', 'x@B']);
  });

  test('comes as fast as the events of its original in the worst case', () => {
    const { schedulable, worstEvents } = analyze(pair({}, { x: { minGap: '200us' }, B: { bitrate: '500k' } }));
    expect(schedulable).toBe(true);
    expect(worstEvents).toMatchObject({ schedulable: false, mayMiss: ['b', 'x@B'], utilisation: 1.377 });
  });

  test('loses a deadline that was only inferred, rather than miss it', () => {
    const { schedulable, unchecked } = analyze(pair({}, { x: { inferredDeadline: '300us' } }));
    expect([schedulable, unchecked]).toEqual([true, ['x@B']]);
  });
});

describe('a sampled copy', () => {
  test('waits a period and a slot for the timer, and passes no jitter on', () => {
    const { messages, routes } = analyze(pair({ period: '5ms' }, { x: { jitter: '9700us' } }));
    expect(messages['x@B']).toMatchObject({ responseUs: 9700 + 366 + 5001 + 270, jitterUs: 0 });
    expect(routes?.['x@B'].hops?.[1]).toMatchObject({ delayUs: 100, samplingUs: 5001, busUs: 270 });
    expect(messages.b.responseUs).toBe(270);
  });

  test('waits longer for a slow clock, and for a timer that starts late', () => {
    expect(copyOf(pair({ period: '9ms' }, { gateway: { clock: { drift: '-10%' } } })).responseUs).toBe(
      366 + 10_001 + 270,
    );
    expect(copyOf(pair({ period: '5ms', offset: '40ms' })).responseUs).toBe(39_000 + 270);
  });

  test('has a bound that does not depend on the clocks that a seed draws', () => {
    const bounds = [1, 2, 3].map((seed) => copyOf(pair({ period: '2ms' }), { seed, drift: '100ppm' }).responseUs);
    expect(new Set(bounds).size).toBe(1);
  });

  test('is forwarded again with the age of its value, but only the jitter since the tick', () => {
    const last = analyze(row({ period: '5ms' })).messages['x@C'];
    expect(last).toMatchObject({ responseUs: 5367 + 266 + 50 + 270, jitterUs: 266 - 107 });
  });
});

describe('with no bound upstream', () => {
  const overloaded = { x: { period: '100us' } };

  test('no later hop has one, nor has what lies below a direct copy', () => {
    const { messages, routes, gateways } = analyze(row({}, {}, { A: { bitrate: '10k' } }));
    const reason = 'x has none on bus A, as the bus is overloaded at its priority';
    expect(messages['x@C']).toMatchObject({ responseUs: null, verdict: 'no bound', reason });
    expect(messages.b.reason).toBe('x@B goes first, and has no bound');
    expect([routes?.['x@C'].hops, gateways?.rear.C.queueDepth]).toEqual([null, null]);
  });

  test('a timer shields the next bus', () => {
    expect(responses(analyze(pair({ period: '5ms' }, overloaded)))).toMatchObject({ 'x@B': null, b: 270 });
  });

  test('a frame that may only be lost still delays others by a known time', () => {
    const { messages } = analyze(pair({}, { engine: { singleShot: true } }));
    expect(messages['x@B'].reason).toBe('x has none on bus A, as a single-shot node may give it up');
    expect(messages.b.responseUs).toBe(270);
  });

  test('a gateway may be unable to receive', () => {
    expect(copyOf(pair({}, { gateway: { controller: '82c200', readTime: '200us' } })).reason).toMatch(/may overrun/);
    expect(copyOf(pair({}, { gateway: { controller: '82c200', readTime: '100us' } })).reason).toBeUndefined();
    const deaf = { A: { fd: true }, x: { fd: true }, gateway: { ports: { A: { fd: 'tolerant' } } } };
    expect(copyOf(pair({}, deaf)).reason).toBe('gateway cannot read CAN FD frames on bus A');
  });

  test('a circle of buses keeps the first cause', () => {
    const routes = [
      { message: 'x', to: 'B' },
      { message: 'b', to: 'A', newId: 0 },
    ];
    const { messages } = analyze(pair({}, { gateway: { routes }, B: { bitrate: '20k' } }));
    expect(messages.b.reason).toBe('the bus is overloaded at its priority');
    expect(messages.x.reason).toBe('b@A goes first, and has no bound');
  });
});

describe('errors upstream', () => {
  const flawed = (assume, changes = {}) => pair({}, { A: { assume }, ...changes });

  test('each delay the source by 166 us, and put a duplicate on the next bus', () => {
    const analysis = analyze(flawed({ omissionDegree: 2 }));
    expect(responses(analysis)).toMatchObject({ x: 602, 'x@B': 598 + 100 + 270 + 2 * 135, b: 270 + 2 * 135 });
    expect(analysis.gateways?.gateway.B.queueDepth).toBe(3);
    expect(analysis.leftOut).toEqual([
      'more errors than assumed on bus A within 1238 us, as each can put a duplicate on the next bus',
      'a frame on bus A that a gateway rejects while a second error hides that from its sender',
      'errors that keep striking one node, until it is error-passive',
    ]);
  });

  test('reach every later bus, but do not pass a timer', () => {
    const assume = { omissionDegree: 1 };
    expect(analyze(row({}, {}, { A: { assume } })).routes?.['x@C'].hops?.[2].busUs).toBe(2 * 270);
    expect(analyze(row({ period: '5ms' }, {}, { A: { assume } })).routes?.['x@C'].hops?.[2].busUs).toBe(270);
  });

  test('come at the assumed rate, and as often as an outage has room for', () => {
    expect(responses(analyze(flawed({ errorRate: 100 }))).b).toBe(270 + 135);
    expect(responses(analyze(flawed({ inaccessibility: '250us' }))).b).toBe(270 + 3 * 135);
  });

  test('count twice where SHARE and a real controller can both repeat the frame', () => {
    const shared = { engine: { controller: 'fifo' }, nodes: { s: { bus: 'A', share: true } } };
    expect(responses(analyze(flawed({ omissionDegree: 1 }, shared))).b).toBe(270 + 2 * 135);
  });

  test('may overwrite a message object', () => {
    const copy = copyOf(flawed({ omissionDegree: 1 }, { gateway: { controller: '82527' } }));
    expect(copy.reason).toBe('a duplicate may overwrite it');
  });
});

describe('a queue', () => {
  const bunched = (gateway) => pair({ deadline: '1s' }, { x: { jitter: '25ms', deadline: '1s' }, gateway });

  test('needs the depth that is given, whatever depth it has', () => {
    const port = { controller: 'fifo', queueDepth: 3, fifoDepth: 3 };
    const [short, enough] = [2, 3].map((depth) => analyze(bunched({ controller: 'fifo', depth })));
    expect([short.gateways, enough.gateways]).toEqual([{ gateway: { B: port } }, { gateway: { B: port } }]);
    expect([short.messages['x@B'].reason, enough.schedulable]).toEqual(['its FIFO may overflow', true]);
  });
});

describe('tasks', () => {
  const act = { name: 'act', wcet: '1ms', trigger: 'x@B' };
  const chained = (route) =>
    pair(route, {
      x: { period: undefined, offset: undefined, task: 'sense' },
      engine: { tasks: [{ name: 'sense', wcet: '500us', period: '10ms' }] },
      nodes: { doors: { bus: 'B', tasks: [act], messages: [{ name: 'b', id: 5, bytes: 8, task: 'act' }] } },
    });

  test('form a chain across a gateway, and a run gives their messages that jitter', () => {
    const { tasks, messages } = analyze(chained({}));
    expect([tasks.act.responseUs, messages.b.responseUs]).toEqual([500 + 636 + 1000, 2136 + 270]);
    expect(loadNetwork(chained({})).network.buses[1].messages[0].jitterNs).toBe(2_136_000);
  });

  test('count from the tick of a timer before them, and the verdict says so', () => {
    const { tasks, leftOut } = analyze(chained({ period: '5ms' }));
    expect(tasks.act.responseUs).toBe(270 + 1000);
    expect(leftOut).toContain("the time before a gateway's timer in the chains of act, which count from its tick");
  });

  test('on a gateway carry a value from one bus to the other', () => {
    const gateway = {
      routes: [],
      tasks: [{ ...act, trigger: 'x' }],
      messages: [{ name: 'y', bus: 'B', id: 1, bytes: 8, task: 'act' }],
    };
    expect(responses(analyze(pair({}, { gateway }))).y).toBe(270 + 1000 + 270);
  });
});

describe('margins', () => {
  test('count errors on both buses, each of which costs 166 us there, and a duplicate', () => {
    expect(copyOf(pair({ deadline: `${636 + 2 * 467}us` })).errorsAbsorbed).toBe(2);
    expect(copyOf(pair({ deadline: `${635 + 2 * 467}us` })).errorsAbsorbed).toBe(1);
  });

  test('give each bus the lowest rate that keeps the deadlines on the others too', () => {
    const { buses, lowestBitrate } = analyze(pair({ deadline: '906us' }));
    expect([buses?.A.lowestBitrate, buses?.B.lowestBitrate, lowestBitrate]).toEqual([497_000, 500_000, undefined]);
  });
});

describe('the chance of a miss', () => {
  const options = { bitErrorRate: 1e-6 };

  test('of a copy with no slack is that of an error on either bus while it is under way', () => {
    const chance = copyOf(pair({ deadline: '636us' }), options).missProbability;
    // Two errors a second, in the busy periods with one error on each bus and the delay between them.
    expect(chance).toBeCloseTo(2 * (436 + 100 + 571) * 1e-6, 4);
  });

  test('is 1 for a single release behind a copy with no bound', () => {
    const doors = { bus: 'B', messages: [{ name: 'b', id: 5, at: '1ms', deadline: '5ms' }] };
    const { messages } = analyze(pair({}, { A: { bitrate: '10k' }, nodes: { doors } }), options);
    expect(messages.b.missProbability).toBe(1);
  });

  test('is not given round a circle', () => {
    const routes = [
      { message: 'x', to: 'B' },
      { message: 'b', to: 'A', newId: 0 },
    ];
    const { messages } = analyze(pair({}, { gateway: { routes } }), options);
    expect(messages.x).not.toHaveProperty('missProbability');
  });
});

test('buses that nothing joins give what they give alone', () => {
  const options = { bitErrorRate: 1e-5, omissionDegree: 1 };
  const { nodes, buses } = pair();
  const together = analyze({ buses, nodes: { ...nodes, gateway: { bus: ['A', 'B'] } } }, options);
  const own = { engine: { messages: nodes.engine.messages }, other: { messages: nodes.other.messages }, gateway: {} };
  const alone = analyze({ bus: buses.A, nodes: own }, options);
  expect(together.messages.x).toEqual({ ...alone.messages.x, bus: 'A' });
  const { utilisation, lowestBitrate, duplicatesPerHour } = alone;
  expect(together.buses?.A).toMatchObject({ utilisation, lowestBitrate, duplicatesPerHour });
  expect(alone).not.toHaveProperty('buses');
});
