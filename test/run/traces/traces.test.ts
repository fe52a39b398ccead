import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { emulate, example, scratch } from '../../support/harness.js';
import { needing, python } from '../../support/needs.js';
import { output, sigrokFrames, tsharkFrames } from '../../support/trace-readers.js';

const logged = (path) =>
  [...readFileSync(path, 'utf8').matchAll(/^\((\S+)\) can0 (\S+)$/gm)].map(([, time, frame]) => ({
    time: Number(time),
    frame,
  }));

function traffic(bus, extra = []) {
  const messages = [
    ...[0, 1, 5, 8].map((bytes, i) => ({ name: `base${i}`, id: 0x104 + i, bytes, period: '10ms' })),
    { name: 'extended', id: 0x1234567, extended: true, bytes: 8, period: '7ms' },
    { name: 'remote', id: 0x300, remote: true, period: '9ms' },
    ...extra,
  ];
  return {
    bus,
    duration: '50ms',
    nodes: { a: { messages: messages.slice(0, 3) }, 'b b': { messages: messages.slice(3) } },
  };
}

const FD = [12, 64].map((bytes) => ({
  name: `fd${bytes}`,
  id: 0x400 + bytes,
  fd: true,
  brs: true,
  bytes,
  period: '10ms',
}));
const FLIPS = [
  { kind: 'flip', message: 'base3', field: 'data', bit: 3 },
  { kind: 'flip', message: 'remote', field: 'ack' },
];

for (const [bus, extra] of [
  [{ bitrate: 500_000 }],
  [{ bitrate: 83_333 }],
  [{ bitrate: 500_000, dataBitrate: 2e6 }, FD],
]) {
  needing('sigrok-cli')(`sigrok decodes the VCD to the frames in the log, ${JSON.stringify(bus)}`, async () => {
    const file = scratch();
    const { frames } = await emulate(
      { ...traffic(bus, extra), duration: '48ms' },
      { trace: [file('t.vcd'), file('t.log')] },
    );
    const decoded = sigrokFrames(file('t.vcd'), 'bus', bus);
    expect(frames).toBeGreaterThan(25);
    expect(decoded).toEqual(logged(file('t.log')).map(({ frame }) => frame));
  });
}

needing('python-can')('python-can reads the log, error frames included', async () => {
  const log = scratch()('t.log');
  const result = await emulate(
    { ...traffic({ bitrate: '500k', dataBitrate: '2M' }, FD), faults: FLIPS },
    { trace: [log] },
  );
  const script = `
import can, sys
for m in can.LogReader(sys.argv[1]):
    name = ('%08X' if m.is_extended_id else '%03X') % m.arbitration_id
    body = 'R' if m.is_remote_frame else ('#5' if m.is_fd and m.bitrate_switch else '') + bytes(m.data).hex().upper()
    print('error' if m.is_error_frame else name + '#' + body)`;
  const read = output(python(), '-c', script, log).trim().split('\n');
  expect(read).toEqual(logged(log).map(({ frame }) => (frame.startsWith('2000') ? 'error' : frame)));
  expect([read.length, result.errorFrames]).toEqual([result.frames + 2, 2]);
});

needing('tshark')('tshark reads the pcap, and agrees with the log', async () => {
  const file = scratch();
  await emulate(
    { ...traffic({ bitrate: '500k', dataBitrate: '2M' }, FD), faults: FLIPS },
    { trace: [file('t.pcap'), file('t.log')] },
  );
  const read = tsharkFrames(file('t.pcap')).map(({ time, frame }) => ({ time, frame }));
  expect(read).toEqual(
    logged(file('t.log')).map(({ time, frame }) => ({ time, frame: frame.startsWith('2000') ? 'error' : frame })),
  );
  expect(read.filter(({ frame }) => frame === 'error')).toHaveLength(2);
});

test("the log has Linux's error frames, and keeps a DLC above 8", async () => {
  const log = scratch()('t.log');
  const messages = [
    { name: 'm', id: 0x123, data: '1122334455667788', dlc: 12, at: '100us' },
    { name: 'r', id: 0x124, remote: true, dlc: 12, at: '1ms' },
  ];
  const faults = [
    { kind: 'flip', message: 'm', field: 'data', bit: 3 },
    { kind: 'flip', message: 'r', field: 'ack' },
  ];
  await emulate({ nodes: { a: { messages }, b: {} }, faults }, { trace: [log] });
  expect(logged(log).map(({ frame }) => frame)).toEqual([
    '20000088#0000810A00000000',
    '123#1122334455667788_C',
    '200000A8#0000801900000000',
    '124#R8_C',
  ]);
});

test("in the VCD the bus is the AND of the nodes' drive lines, whatever the window", async () => {
  const file = scratch();
  await emulate(example('duplicate.yaml'), { trace: [file('t.vcd')] });
  await emulate(example('duplicate.yaml'), { trace: [file('1.vcd')], window: 1 });
  const text = readFileSync(file('t.vcd'), 'utf8');
  expect(text).toBe(readFileSync(file('1.vcd'), 'utf8'));
  expect([...text.matchAll(/\$var wire 1 \S+ (\S+)/g)].map(([, name]) => name)).toEqual([
    'bus',
    'door_switch_tx',
    'left_door_tx',
    'right_door_tx',
  ]);
  const levels = {};
  const moments = text.split(/^#\d+\n/m).slice(1);
  for (const changes of moments) {
    for (const [, level, code] of changes.matchAll(/^([01])(\S)$/gm)) levels[code] = Number(level);
    expect(levels['!']).toBe(levels['"'] & levels['#'] & levels['$']);
  }
  expect(moments.length).toBeGreaterThan(40);
});
