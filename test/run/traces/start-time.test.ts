import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { run } from '../../../run/index.js';
import { loadNetwork } from '../../../run/input/load.js';
import { bitslot, emulate, example, scratch } from '../../support/harness.js';
import { needing } from '../../support/needs.js';
import { output, sigrokFrames, tsharkFrames } from '../../support/trace-readers.js';

const [DATE, SECONDS] = ['2025-03-01T12:00Z', 1740830400];
const SCENARIO = {
  bus: { bitrate: '1M' },
  duration: '2s',
  nodes: { a: { messages: [{ name: 'm', id: 0x123, data: '11', period: '600ms', offset: '1ms' }] }, b: {} },
};

const text = (path) => readFileSync(path, 'utf8');
const shifted = (log) => log.replace(/^\((\d+)/gm, (_, seconds) => `(${SECONDS + Number(seconds)}`);

test('a start time moves the log of every bus, changes no result, and stays in the record', async () => {
  const file = scratch();
  const plain = await run(example('gateway.yaml'), { duration: '50ms', trace: [file('plain.log')] });
  const flags = ['--duration', '50ms', '--start-time', DATE, '--record', file('record.yaml'), '--json'];
  const dated = await bitslot('run', example('gateway.yaml'), ...flags, '--trace', file('dated.log'));
  await run(file('record.yaml'), { trace: [file('replay.log')] });
  expect(dated.json().fingerprint).toBe(plain.fingerprint);
  expect(new Set(text(file('plain.log')).match(/\) \S+/g)).size).toBeGreaterThan(1);
  expect(text(file('dated.log'))).toBe(shifted(text(file('plain.log'))));
  expect(text(file('replay.log'))).toBe(text(file('dated.log')));
});

test('the option overrides the key, which YAML may give as a bare date', () => {
  const path = scratch()('s.yaml', 'bus: { bitrate: 1M }\nstartTime: 2025-03-01\nnodes: { a: {} }\n');
  const busWith = (options) => loadNetwork(path, options).network.buses[0].bus;
  expect([busWith({}).epochSeconds, busWith({ startTime: 7 }).epochSeconds]).toEqual([1740787200, 7]);
  expect(busWith({ startTime: 0 })).not.toHaveProperty('epochSeconds');
});

test('what is no start time is refused as a key, an option and a flag', async () => {
  await expect(run({ ...SCENARIO, startTime: 'noon' })).rejects.toThrow(/"noon" is not a start time/);
  await expect(run(SCENARIO, { startTime: 1.5 })).rejects.toThrow(/option startTime/);
  const { stderr } = await bitslot('run', example('duplicate.yaml'), '--start-time', 'noon');
  expect(stderr).toMatch(/--start-time.*seconds since 1970/s);
});

needing('log2asc')('log2asc gives a log with a start time one header, and keeps its gaps', async () => {
  const log = scratch()('t.log');
  await emulate(SCENARIO, { trace: [log], startTime: DATE });
  const asc = output('log2asc', '-I', log, 'can0');
  expect(asc.match(/^date .*2025$/gm)).toHaveLength(1);
  expect(asc.match(/\d+\.\d{6}/g)).toEqual(['0.000000', '0.600000', '1.200000', '1.800000']);
});

needing('tshark')('tshark finds the start time in both kinds of capture, up to the latest', async () => {
  const file = scratch();
  await emulate(SCENARIO, {
    trace: ['t.log', 't.pcap', 't.pcapng'].map((name) => file(name)),
    startTime: '2100-01-01',
  });
  const times = [...text(file('t.log')).matchAll(/\((.*)\)/g)].map(([, time]) => Number(time));
  expect(times.map(Math.floor)).toEqual([4102444800, 4102444800, 4102444801, 4102444801]);
  for (const name of ['t.pcap', 't.pcapng']) expect(tsharkFrames(file(name)).map(({ time }) => time)).toEqual(times);
});

needing('sigrok-cli')('a VCD file states the start time, and sigrok still reads it', async () => {
  const vcd = scratch()('t.vcd');
  await emulate({ ...SCENARIO, duration: '2ms', startTime: SECONDS }, { trace: [vcd] });
  expect(text(vcd)).toContain('$date 2025-03-01T12:00:00.000Z $end');
  expect(sigrokFrames(vcd, 'bus', { bitrate: 1e6 })).toEqual(['123#11']);
});
