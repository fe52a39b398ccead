import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { run } from '../../../run/index.js';
import { bitslot, example, scratch } from '../../support/harness.js';
import { needing, python } from '../../support/needs.js';
import { output } from '../../support/trace-readers.js';

/** 32 errors of 8 points each take the sender off the bus. It recovers, and then sends. */
const BUS_OFF = {
  bus: { bitrate: '1M' },
  duration: '10ms',
  nodes: { sender: { messages: [{ name: 'm', id: 0x123, data: '11', period: '5ms' }] }, other: {} },
  faults: Array.from({ length: 32 }, (_, i) => ({ kind: 'flip', message: 'm', attempt: 1 + i, field: 'data', bit: 3 })),
};
// As linux/can/error.h has them: TX warning at 96, TX passive at 128, bus-off, restarted.
const [WARNING, PASSIVE, OFF, RESTARTED] = [
  '20000204#0008000000006000',
  '20000204#0020000000008000',
  '20000040#0000000000000000',
  '20000100#0000000000000000',
];
const STATE_LINE = /^.* (20000(?:204|040|100)#\w+)\n/gm;

async function traced(document, options = {}, name = 't.log') {
  const path = scratch()(name);
  const result = await run(document, { ...options, trace: [path] });
  const text = readFileSync(path, 'utf8');
  return { path, result, text, states: [...text.matchAll(STATE_LINE)].map(([, frame]) => frame) };
}

test("a node's changes of state are logged on request, and nothing else changes", async () => {
  const [plain, sender] = [await traced(BUS_OFF), await traced(BUS_OFF, { traceStates: ['sender'] })];
  expect(sender.states).toEqual([WARNING, PASSIVE, OFF, RESTARTED]);
  expect(sender.text.replace(STATE_LINE, '')).toBe(plain.text);
  expect((await traced(BUS_OFF, { traceStates: ['other'] })).text).toBe(plain.text);
});

test('a node that restarts begins error-active again', async () => {
  const faults = [
    { kind: 'crash', node: 'sender', at: '3ms' },
    { kind: 'restart', node: 'sender', at: '4ms' },
  ];
  const alone = { ...BUS_OFF, nodes: { sender: BUS_OFF.nodes.sender }, faults };
  expect((await traced(alone, { traceStates: ['all'] })).states).toEqual([WARNING, PASSIVE, WARNING, PASSIVE]);
});

test('on several noisy buses the log is in order of time, and the same in every window', async () => {
  const document = {
    buses: { A: { bitrate: '1M' }, B: { bitrate: '500k' } },
    duration: '30ms',
    nodes: Object.fromEntries(
      ['A', 'B', 'A', 'B'].map((bus, i) => [`n${i}`, { bus, messages: [{ name: `m${i}`, id: 1 + i, period: '1ms' }] }]),
    ),
    faults: ['A', 'B'].map((bus) => ({ kind: 'noise', bus, bitErrorRate: 0.02 })),
  };
  const { text } = await traced(document, { traceStates: ['all'] });
  expect(new Set(text.match(/\w(?= 20000204)/g))).toEqual(new Set(['A', 'B']));
  const times = text.match(/[\d.]{17}/g);
  expect(times).toEqual(times.toSorted());
  expect((await traced(document, { traceStates: ['all'], window: 1 })).text).toBe(text);
});

test('bitslot reads such a log as the same traffic', async () => {
  const [plain, full] = [await traced(BUS_OFF), await traced(BUS_OFF, { traceStates: ['all'] })];
  const [before, after] = await Promise.all([plain, full].map(({ path }) => run(path, { bitrate: '1M' })));
  expect([after.frames, after.fingerprint]).toEqual([plain.result.frames, before.fingerprint]);
});

needing('python-can')(
  'python-can takes those lines for data frames, which is why they are not the default',
  async () => {
    const { path, result } = await traced(BUS_OFF, { traceStates: ['all'] });
    const script = 'import can, sys; print(sum(not m.is_error_frame for m in can.LogReader(sys.argv[1])))';
    expect(Number(output(python(), '-c', script, path))).toBe(result.frames + 4);
  },
);

needing('tshark')('tshark decodes the states, and in pcapng names their node', async () => {
  for (const [name, node] of [
    ['t.pcapng', 'sender'],
    ['t.pcap', ''],
  ]) {
    const { path } = await traced(BUS_OFF, { traceStates: ['all'] }, name);
    const fields = ['can.err.ctrl.tx_passive', 'can.err.busoff', 'can.err.restarted', 'frame.comment'];
    const args = ['-Y', 'can.err.buserror == 0', '-T', 'fields', '-E', 'separator=,'];
    const rows = output('tshark', '-r', path, ...args, ...fields.flatMap((field) => ['-e', field]));
    expect(rows).toBe(['0,0,0,', '1,0,0,', ',1,0,', ',0,1,'].map((row) => `${row}${node}\n`).join(''));
  }
});

test('an unknown node is refused, and so are states with no trace for them', async () => {
  await expect(traced(BUS_OFF, { traceStates: ['sendr'] })).rejects.toThrow(/no node "sendr".*sender/s);
  await expect(traced(BUS_OFF, { traceStates: ['all'] }, 't.vcd')).rejects.toThrow(/no log or capture/);
  const { stderr } = await bitslot('run', example('duplicate.yaml'), '--mode', 'docker', '--trace-states', 'all');
  expect(stderr).toMatch(/no log or capture/);
});
