import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { analyze } from '../../../run/index.js';
import { full, responses } from '../../support/analysis.js';
import { bitslot, emulate, scratch } from '../../support/harness.js';
import { needing, shared } from '../../support/needs.js';

const networkOf = (messages, low = full('low', 99, '10ms', { deadline: '400us' })) => ({
  bus: { bitrate: '1M' },
  nodes: { a: { messages }, b: { messages: [low] } },
});
const three = (rest = {}) => ['10ms', '20ms', '20ms'].map((period, i) => full(`m${i}`, i + 1, period, rest));

test('periods of 10, 20 and 20 ms in steps of 2 ms get 4, 8 and 18 ms, as in Grenier, Havet and Navet', () => {
  const { schedulable, offsetProposal } = analyze(networkOf(three()), { assignOffsets: true, offsetStep: '2ms' });
  expect(offsetProposal.offsetsUs).toEqual({ m0: 4000, m1: 8000, m2: 18_000 });
  expect([schedulable, offsetProposal.schedulable]).toEqual([false, true]);
  expect(offsetProposal.messages.low).toMatchObject({ beforeUs: 540, afterUs: 270, proposedUs: 0 });
});

test('the scenario that is written gives the proposed bounds, and its offsets then stay', () => {
  const file = scratch()('new.yaml');
  const { offsetProposal } = analyze(networkOf(three()), { assignOffsets: file });
  const again = analyze(file, { assignOffsets: true });
  expect(Object.values(responses(again))).toEqual(Object.values(offsetProposal.messages).map(({ afterUs }) => afterUs));
  expect([again.schedulable, again.offsetProposal.offsetsUs]).toEqual([true, {}]);
});

test('short periods get a finer step, and sporadic messages no offset', () => {
  const fast = [1, 2].map((id) => full(`f${id}`, id, '1ms'));
  expect(analyze(networkOf(fast), { assignOffsets: true }).offsetProposal.offsetsUs).toEqual({ f1: 400, f2: 800 });
  expect(analyze(networkOf(three({ sporadic: true })), { assignOffsets: true }).offsetProposal.offsetsUs).toEqual({});
});

test('with both proposals, the identifiers are for the new offsets, and the file gets both', async () => {
  const path = scratch();
  const others = { messages: [full('c', 50, '10ms')] };
  const network = networkOf(three({ deadline: '550us' }), full('low', 99, '10ms', { deadline: '300us' }));
  const input = path('in.yaml', { ...network, nodes: { ...network.nodes, c: others } });
  expect((await bitslot('analyze', input, '--assign', '--assign-offsets', path('out.yaml'))).stdout).toMatch(
    /With new offsets for 3 messages, 1 message may still miss[^]*These identifiers make the set schedulable/,
  );
  expect(analyze(path('out.yaml')).schedulable).toBe(true);
});

test('the input is never overwritten by a scenario', () => {
  const file = scratch()('in.yaml', networkOf(three()));
  expect(() => analyze(file, { assignOffsets: file })).toThrow(/would overwrite an input/);
});

needing('../shared')(
  'ubc_formula_2022.dbc misses a deadline, and none with the proposed offsets, under any clocks',
  async () => {
    const [input, output, bitrate] = [shared('data/dbc/ubc_formula_2022.dbc'), scratch()('new.dbc'), '500k'];
    const { offsetProposal } = analyze(input, { bitrate, assignOffsets: output });
    const { beforeUs, afterUs } = offsetProposal.messages.DCM_INVERTER_SWITCHES;
    expect([beforeUs, afterUs, analyze(output, { bitrate, offsets: true }).schedulable]).toEqual([18_260, 4850, true]);
    const lines = (file) =>
      readFileSync(file, 'utf8')
        .split('\n')
        .filter((line) => !line.includes('GenMsgStartDelayTime'));
    expect(lines(output)).toEqual(lines(input));
    const runs = [
      [input, {}],
      [output, {}],
      [output, { drift: '100ppm' }],
    ];
    const results = await Promise.all(
      runs.map(([file, options]) => emulate(file, { bitrate, offsets: true, ...options })),
    );
    expect(results.map(({ checks }) => checks.deadlines.ok)).toEqual([false, true, true]);
  },
);
