import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Daemon } from '../../../busd/daemon.js';
import { loadNetwork } from '../../../run/input/load.js';
import { admitInline } from '../../../run/launch/inline.js';
import { traceFormatOf } from '../../../run/traces/formats.js';
import { attachTrace } from '../../../run/traces/trace.js';
import { seeds } from '../../support/effort.js';
import { emulate, scratch } from '../../support/harness.js';
import { needing, python } from '../../support/needs.js';
import { randomNetwork } from '../../support/random-network.js';
import { output, sigrokFrames, tsharkFrames } from '../../support/trace-readers.js';
import { chain } from '../../support/vehicle.js';

const BUSES = {
  drive: { bitrate: 500_000, dataBitrate: 2e6 },
  'Body CAN': { bitrate: 125_000 },
  'Türen und Sitze, hinten': { bitrate: 83_333 },
};
const [DRIVE, BODY, DOORS] = Object.keys(BUSES);
const INTERFACES = { [DRIVE]: 'drive', [BODY]: 'Body_CAN', [DOORS]: 'Turen_und_Sitze' };
const message = (name, id, more = {}) => ({ name, id, bytes: 8, period: '5ms', offset: '1ms', ...more });

const vehicle = (faults = []) => ({
  buses: BUSES,
  duration: '30ms',
  nodes: {
    engine: { bus: DRIVE, messages: [message('x', 0x104), message('f', 0x400, { fd: true, brs: true, bytes: 64 })] },
    lights: { bus: BODY, messages: [message('l', 0x1234567, { extended: true })] },
    seats: { bus: DOORS, messages: [message('s', 0x300, { bytes: 1 })] },
    gateway: { bus: [DRIVE, BODY, DOORS], routes: [{ message: 'x', to: [BODY, DOORS], delay: '100us' }] },
  },
  faults,
});
const FLIPS = ['x', 'l', 's'].map((name) => ({ kind: 'flip', message: name, field: 'data', bit: 3 }));

const logged = (path) =>
  [...readFileSync(path, 'utf8').matchAll(/^\((\S+)\) (\S+) (\S+)$/gm)].map(([, time, bus, frame]) => ({
    time: Number(time),
    bus,
    frame: frame.startsWith('2000') ? 'error' : frame,
  }));

test('every window and mode writes the same bytes, in order of time', async () => {
  const file = scratch();
  const trace = ['t.log', 't.pcap', 't.vcd'].map((name) => file(name));
  const written = async (network, settings) => {
    await emulate(network, { trace, ...settings });
    return trace.map((path) => readFileSync(path, 'latin1'));
  };
  for (const seed of seeds(2, 20)) {
    const network = randomNetwork(seed, { programs: seed % 2 === 0 });
    const reference = await written(network, { window: 1 });
    const logTimes = logged(trace[0]).map(({ time }) => time);
    const vcdTimes = reference[2].match(/(?<=^#)\d+$/gm).map(Number);
    expect(logTimes).toEqual(logTimes.toSorted((a, b) => a - b));
    expect(vcdTimes).toEqual([...new Set(vcdTimes)].sort((a, b) => a - b));
    for (const settings of [{}, { window: 2 + (seed % 7) }, ...(seed % 12 === 1 ? [{ nodes: 'processes' }] : [])])
      expect(await written(network, settings), `seed ${seed}, ${JSON.stringify(settings)}`).toEqual(reference);
  }
});

test.each(['t.log', 't.pcapng', 't.vcd'])('%s is written as the run goes, though one bus is silent', async (path) => {
  const { network } = loadNetwork(chain([], { nodes: { seats: { messages: [] } } }));
  const daemon = new Daemon(network, { window: 100 });
  let bytes = 0;
  const trace = traceFormatOf(path, network)({ write: ({ length }) => (bytes += length), flush() {} });
  attachTrace(trace, daemon);
  const sizes = [];
  daemon.afterRound.push(() => sizes.push(bytes));
  admitInline(daemon, daemon.missing, new Map());
  await daemon.run();
  trace.finish();
  expect(sizes[sizes.length >> 1] / bytes).toBeGreaterThan(0.4);
});

needing('python-can')('python-can reads the bus of each frame from the log', async () => {
  const log = scratch()('t.log');
  const { buses } = await emulate(vehicle(FLIPS), { trace: [log] });
  const script = 'import can, sys\nfor m in can.LogReader(sys.argv[1]): print(m.is_error_frame or m.channel)';
  const read = output(python(), '-c', script, log).trim().split('\n');
  const count = (text) => read.filter((line) => line === text).length;
  expect(Object.values(INTERFACES).map(count)).toEqual(Object.values(buses).map(({ frames }) => frames));
  expect(count('True')).toBe(3);
});

needing('tshark')('tshark names the bus of each frame, under either ending, and agrees with the log', async () => {
  const file = scratch();
  await emulate(vehicle(FLIPS), { trace: [file('t.pcap'), file('t.pcapng'), file('t.log')] });
  const read = tsharkFrames(file('t.pcap'));
  expect(read.map((entry) => ({ ...entry, bus: INTERFACES[entry.bus] }))).toEqual(logged(file('t.log')));
  expect(read.filter(({ frame }) => frame === 'error').map(({ bus }) => bus)).toEqual([DRIVE, DOORS, BODY]);
  expect(readFileSync(file('t.pcapng'))).toEqual(readFileSync(file('t.pcap')));
});

needing('tshark')('a plain bus is can0 in a pcapng file, whose times go beyond 32 bits', async () => {
  const path = scratch()('t.pcapng');
  const nodes = { a: { messages: [{ name: 'm', id: 1, data: 'FF', at: '5s' }] }, b: {} };
  const { messages } = await emulate({ nodes, duration: '6s' }, { trace: [path] });
  expect(tsharkFrames(path)).toEqual([{ time: (5e6 + messages.m.maxResponseUs) / 1e6, bus: 'can0', frame: '001#FF' }]);
});

needing('sigrok-cli')('sigrok decodes each wire of the VCD to the frames of that bus, among 80 signals', async () => {
  const file = scratch();
  const network = vehicle();
  for (let i = 0; i < 71; i++) network.nodes[`n${i}`] = { bus: DRIVE };
  await emulate(network, { trace: [file('t.vcd'), file('t.log')] });
  for (const [name, rates] of Object.entries(BUSES)) {
    const frames = logged(file('t.log')).flatMap(({ bus, frame }) => (bus === INTERFACES[name] ? frame : []));
    expect(frames).toHaveLength(12);
    expect(sigrokFrames(file('t.vcd'), `${INTERFACES[name]}_bus`, rates)).toEqual(frames);
  }
});

test("in the VCD each wire is the AND of its own nodes, and changes only where that bus's slots start", async () => {
  const path = scratch()('t.vcd');
  const buses = { B: { bitrate: '32k' }, C: { bitrate: '250k' } };
  await emulate(chain([{ message: 'x', to: 'B' }], { buses }), { trace: [path] });
  const text = readFileSync(path, 'utf8');
  const names = new Map([...text.matchAll(/\$var wire 1 (\S+) (\S+)/g)].map(([, code, name]) => [code, name]));
  const nodes = { A: ['engine', 'front'], B: ['doors', 'front', 'rear'], C: ['seats', 'rear'] };
  const unitsInBit = { A: 200, B: 3125, C: 400 };
  expect(text).toContain('$timescale 10 ns $end');
  const levels = {};
  const changed = new Set();
  for (const [, time, changes] of text.matchAll(/^#(\d+)\n((?:[01].+\n)*)/gm)) {
    for (const [, level, code] of changes.matchAll(/^([01])(.+)$/gm)) {
      const name = names.get(code);
      levels[name] = Number(level);
      expect(Number(time) % unitsInBit[name[0]]).toBe(0);
      if (level === '0') changed.add(name);
    }
    for (const [bus, own] of Object.entries(nodes))
      expect(levels[`${bus}_bus`]).toBe(Math.min(...own.map((node) => levels[`${bus}_${node}_tx`])));
  }
  expect(changed).toEqual(new Set(names.values()));
});
