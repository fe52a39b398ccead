import { expect, test } from 'vitest';
import { messagesOf } from '../../../../core/model/network.js';
import { loadNetwork } from '../../../../run/input/load.js';
import { scratch } from '../../../support/harness.js';
import { chain } from '../../../support/vehicle.js';

const copiesIn = (document) =>
  [...messagesOf(loadNetwork(document).network).values()]
    .filter(({ message }) => message.copy)
    .map(({ message, scenario }) => ({ ...message, bus: scenario.bus.name }));
const FD = { bitrate: '500k', dataBitrate: '2M' };
const big = { name: 'big', id: 0x110, bytes: 64, fd: true, brs: true, period: '10ms' };

test('a copy keeps the frame, the period and the deadline of its original', () => {
  expect(copiesIn(chain([{ message: 'x', to: 'B', delay: '200us' }]))).toMatchObject([
    {
      ...{ name: 'x@B', bus: 'B', sender: 'front', id: 0x100, bytes: 8, periodNs: 10e6, deadlineNs: 10e6 },
      copy: { of: 'x', from: 'A', minDelayNs: 200e3, delayNs: 200e3, sampled: false },
    },
  ]);
});

test('a periodic route has its own period, and adds that to the deadline', () => {
  expect(copiesIn(chain([{ message: 'x', to: 'B', period: '25ms', offset: '2ms' }]))).toMatchObject([
    { periodNs: 25e6, offsetNs: 2e6, deadlineNs: 35e6, copy: { sampled: true } },
  ]);
});

test.each(['x', 'x@B'])('the next gateway may name the message as %s', (message) => {
  const rear = { routes: [{ message, to: 'C' }] };
  expect(copiesIn(chain([{ message: 'x', to: 'B' }], { nodes: { rear } })).at(-1)).toMatchObject({
    name: 'x@C',
    copy: { of: 'x@B', from: 'B' },
  });
});

test('a mask takes each matching message, replaces the masked bits, and yields to a route by name', () => {
  const routes = [
    { id: 0x100, mask: 0x700, to: 'B', newId: 0x500 },
    { message: 'y', to: 'B', id: 0x18ff0001, name: 'wide' },
  ];
  expect(copiesIn(chain(routes)).map(({ name, id, extended }) => [name, id, extended])).toEqual([
    ['x@B', 0x500, false],
    ['wide', 0x18ff0001, true],
  ]);
});

test('a route for one identifier wins over a mask before it', () => {
  const routes = [
    { id: 0, mask: 0, to: 'B' },
    { id: 0x100, to: 'B', newId: 0x55, deadline: '1ms' },
  ];
  expect(copiesIn(chain(routes)).map(({ id, deadlineNs }) => [id, deadlineNs])).toEqual([
    [0x55, 1e6],
    [0x101, 10e6],
  ]);
});

test.each([
  [[{ id: 0x700, to: 'B' }], /0x700 to bus B takes no listed message, so no bound allows for it$/],
  [[{ id: 0x100, mask: 0xf00, to: 'B' }], /to take 11-bit frames such as x, "id" and "mask" must be at most 0x7FF$/],
  [[{ id: 0x55, extended: true, to: 'B' }], /to take 29-bit frames such as wide, "id" or "mask" must be above 0x7FF$/],
  [[0x700, 0x7f0].map((mask) => ({ id: 0x100, mask, to: 'B' })), /makes no copy, as x goes by another/],
])('says why %j makes no copy', (routes, advice) => {
  const other = { bus: 'A', messages: [{ name: 'wide', id: 0x55, extended: true, period: '10ms' }] };
  expect(loadNetwork(chain(routes, { nodes: { other } })).network.warnings).toEqual([expect.stringMatching(advice)]);
});

test('a gateway on three buses does not take a message again from the bus to which another has forwarded it', () => {
  const nodes = { front: { bus: ['A', 'B', 'C'] }, rear: { routes: [{ message: 'x', to: 'C' }] } };
  expect(copiesIn(chain([{ message: 'x', to: 'B' }], { nodes })).map(({ name, copy }) => [name, copy.of])).toEqual([
    ['x@B', 'x'],
    ['x@C', 'x@B'],
  ]);
});

test('one gateway may bridge everything both ways, since it does not receive its own frames', () => {
  const routes = ['A', 'B'].map((to) => ({ id: 0, mask: 0, to }));
  expect(copiesIn(chain(routes)).map(({ name }) => name)).toEqual(['z@A', 'x@B', 'y@B']);
});

test('one route may list the same buses under "from" and "to"', () => {
  const routes = [{ id: 0, mask: 0, from: ['A', 'B'], to: ['A', 'B'] }];
  expect(copiesIn(chain(routes)).map(({ name }) => name)).toEqual(['z@A', 'x@B', 'y@B']);
});

test('a short CAN FD frame becomes classical on a classical bus, and "fd" does the reverse', () => {
  const nodes = { engine: { messages: [{ ...big, bytes: 8 }] } };
  const routes = [
    { message: 'big', to: 'B' },
    { message: 'z', to: 'A', fd: true },
  ];
  expect(copiesIn(chain(routes, { nodes, buses: { A: FD } }))).toMatchObject([
    { name: 'z@A', fd: true, brs: true },
    { name: 'big@B', fd: false, brs: false },
  ]);
});

test("a copy named after the gateway's own message on that bus takes its place", () => {
  const nodes = { front: { messages: [{ name: 'old', bus: 'B', id: 0x100, bytes: 8, period: '1s' }] } };
  expect(copiesIn(chain([{ message: 'x', to: 'B', name: 'old' }], { nodes }))).toMatchObject([
    { name: 'old', periodNs: 10e6 },
  ]);
});

test('a port has the settings of its node, unless it has a controller of its own', () => {
  const front = { controller: 'fifo', depth: 4, ports: { B: { controller: 'mailboxes' } } };
  const ports = loadNetwork(chain([], { nodes: { front } })).network.buses.map(({ nodes }) =>
    nodes.find(({ name }) => name === 'front'),
  );
  expect(ports).toMatchObject([{ controller: 'fifo', depth: 4 }, { controller: 'mailboxes', depth: 3 }, undefined]);
});

test('a task that a copy starts runs at the period of the original', () => {
  const doors = { tasks: [{ name: 'act', trigger: 'x@B', wcet: '1ms' }] };
  expect(loadNetwork(chain([{ message: 'x', to: 'B' }], { nodes: { doors } })).network.tasks).toMatchObject([
    { name: 'act', periodNs: 10e6 },
  ]);
});

test('a fault finds its bus from its message or its nodes, and a timed crash strikes all of them', () => {
  const faults = [
    { kind: 'flip', message: 'x@B', field: 'eof' },
    { kind: 'babble', node: 'seats' },
    { kind: 'crash', node: 'front', at: '1ms' },
  ];
  const { buses } = loadNetwork(chain([{ message: 'x', to: 'B' }], { faults })).network;
  expect(buses.map((bus) => bus.faults.map(({ listed }) => listed.index))).toEqual([[2], [0, 2], [1]]);
});

const twoWays = (routes) => ({ nodes: { second: { bus: ['A', 'B'], routes } } });

test.each([
  [[{ message: 'x', to: 'C' }], {}, /front is not on bus C\n.*bus: \[A, B, C\]/s],
  [[{ message: 'x', to: 'b' }], {}, /there is no bus "b"\n.*Did you mean "B"/s],
  [[{ message: 'xx', to: 'B' }], {}, /there is no message "xx"/],
  [[{ message: 's', to: 'B' }], {}, /s is on bus C, and never reaches A/],
  [[{ message: 'z', to: 'B' }], {}, /z is on bus B already/],
  [[{ message: 'x', from: 'B', to: 'B' }], {}, /from bus B back onto it\n.*Name another bus/s],
  [[{ message: 'x', from: [], to: 'B' }], {}, /it comes from no bus/],
  [[{ message: 'x', to: ['B', 'B'] }], {}, /a bus is listed twice/],
  [[{ message: 'x', from: 'C', to: 'B' }], { nodes: { front: { bus: ['A', 'B', 'C'] } } }, /Name bus A under "from"/],
  [[{ message: 'x', to: 'B', slot: 3 }], {}, /route 1 of "front": only an 82527 has slots/],
  [
    [{ message: 'x', to: 'B' }],
    twoWays([{ id: 0x100, mask: 0x700, from: 'A', to: 'B', newId: 0x500 }]),
    /Forward x by a route of its own/,
  ],
  [
    [{ message: 'big', to: 'B', fd: false }],
    { buses: { A: FD, B: FD }, nodes: { engine: { messages: [big] } } },
    /Give the route "fd: true"/,
  ],
  [
    [{ message: 'big', to: 'B' }],
    { buses: { A: FD, B: FD }, nodes: { engine: { messages: [big] }, front: { ports: { B: { fd: false } } } } },
    /Set "fd: true" for front on bus B/,
  ],
  [[{ to: 'B' }], {}, /does not say what to forward/],
  [[{ message: 'x', to: 'B', id: 0x200 }], {}, /identifier 0x200 of x is taken on bus B, by z\n.*newId/s],
  [[{ message: 'x', to: 'B', name: 's' }], {}, /another message is named "s"/],
  [[{ message: 'x', to: 'B', id: 0x800, extended: false }], {}, /identifier 0x800 is out of range/],
  [[{ message: 'x', to: 'B', fd: true }], {}, /cannot send CAN FD frames on bus B/],
  [[{ message: 'x', to: 'B', minDelay: '2ms', delay: '1ms' }], {}, /"minDelay" is above "delay"/],
  [[{ id: 0x100, mask: 0x700, to: 'B', newId: 0x501 }], {}, /sets bits that the mask leaves/],
  [
    [{ message: 'big', to: 'B' }],
    { buses: { A: FD }, nodes: { engine: { messages: [big] } } },
    /the 64 bytes of big do not fit a classical frame on bus B\n.*dataBitrate/s,
  ],
  [[{ message: 'x', to: 'B', maxDelay: '1ms' }], {}, /unknown key "maxDelay"[^]*Did you mean "delay"/],
  [[{ message: 'x', to: 'B' }], twoWays([{ message: 'x@B', to: 'A', id: 7 }]), /loop: x would go from bus A to B to A/],
  [
    [
      { message: 'x', to: 'B' },
      { message: 'x@B', to: 'A' },
    ],
    {},
    /routing loop/,
  ],
  [[{ id: 0x700, mask: 0x700, to: 'B' }], twoWays([{ id: 0x7f0, mask: 0x7f0, to: 'A' }]), /routing loop: frames/],
  [[], { nodes: { lost: {} } }, /node "lost": it is on no bus/],
  [[], { nodes: { front: { messages: [{ name: 'm', id: 1 }] } } }, /front is on several buses/],
  [[], { nodes: { seats: { messages: [{ name: 'x', id: 1 }] } } }, /another message has this name/],
  [[], { nodes: { doors: { tasks: [{ name: 't', trigger: 'x', wcet: '1ms' }] } } }, /x is on bus A, and doors is not/],
  [[], { buses: { D: { bitrate: '1M' } } }, /no node is on bus D/],
  [[], { buses: { C: {} } }, /bus "C": no bit rate is given/],
  [[], { bus: { bitrate: '1M' } }, /both "bus" and "buses"/],
  [[], { faults: [{ kind: 'noise', bitErrorRate: 0.1 }] }, /could be on any of several buses/],
  [[], { faults: [{ kind: 'crash', node: 'front', slot: 5 }] }, /could be on any of several buses/],
  [[], { faults: [{ kind: 'flip', bus: 'A', slot: 5, seenBy: ['doors'] }] }, /doors is not on bus A/],
])('refuses %j with %j, at a line of the file', (routes, changes, problem) => {
  const file = scratch()('car.yaml', chain(routes, changes));
  expect(() => loadNetwork(file)).toThrow(problem);
  expect(() => loadNetwork(file)).toThrow(/car\.yaml:\d+:\d+/);
});

test('a scenario with one bus refuses the keys that name one', () => {
  const document = { bus: { bitrate: '1M' }, nodes: { a: { routes: [{ message: 'x', to: 'B' }] } } };
  expect(() => loadNetwork(document)).toThrow('"routes" needs a scenario with "buses"');
});

test('--bitrate fills in the buses that have none, and says so if all have one', () => {
  const { buses } = loadNetwork(chain([], { buses: { B: {} } }), { bitrate: '250k' }).network;
  expect(buses.map(({ bus }) => bus.bitrate)).toEqual([500_000, 250_000, 83_333]);
  expect(loadNetwork(chain([]), { bitrate: '250k' }).network.warnings).toEqual([
    expect.stringContaining('--bitrate is not used'),
  ]);
});
