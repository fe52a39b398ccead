import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { analysisSummary } from '../../../cli/text/analysis-summary.js';
import { analysed, each, full, networkOf } from '../../support/analysis.js';
import { bitslot, emulate, scratch } from '../../support/harness.js';
import { needing, shared } from '../../support/needs.js';

const M = { name: 'm', id: 0x100, period: '1ms' };
const textOf = (input) => analysisSummary(analysed(input), networkOf(input));
const verdictOf = (input) => textOf(input).match(/^(Schedulable|NOT SCHEDULABLE|NOTHING).*/m)[0];

test('a set that is covered whole gets a plain verdict', () => {
  expect(analysed(each(M))).toMatchObject({ unchecked: [], leftOut: [] });
  expect(verdictOf(each(M))).toBe('Schedulable at 1 Mbit/s, assuming no errors');
});

test.each([
  ['at one time', [{ at: '5ms' }, { at: '9ms' }], 2 * 135],
  ['listed close together', [{ releases: [{ at: '1ms' }, { at: '1ms' }, { at: '1001us' }] }], 3 * 135],
  ['listed far apart', [{ releases: [{ at: '1ms' }, { at: '2ms' }, { at: '3ms' }] }], 135],
  ['that nothing sends, one at a time', [{}, {}], 135],
])('higher messages without a period interfere: those %s', (_, timings, us) => {
  const events = timings.map((timing, id) => ({ name: `e${id}`, id, bytes: 8, ...timing }));
  const { messages, unchecked } = analysed(each(...events, M, { name: 'low', id: 0x200, bytes: 4, period: '1s' }));
  expect([messages.m.responseUs, unchecked]).toEqual([95 + us + 55, events.map(({ name }) => name)]);
});

test('messages that a program may send count once each, and --event-period gives them a rate', () => {
  const events = [1, 2].map((id) => ({ name: `e${id}`, id, bytes: 8 }));
  const network = { nodes: { a: { external: true, messages: events }, b: { messages: [M] } } };
  expect(analysed(network)).toMatchObject({
    messages: { m: { responseUs: 2 * 135 + 55 } },
    unchecked: ['e1', 'e2'],
    leftOut: [expect.stringMatching(/^2 messages without a period/), expect.stringMatching(/programs of a send/)],
    warnings: [expect.stringMatching(/left out unless --event-period/)],
  });
  expect(analysed(network, { eventPeriod: '400us' })).toMatchObject({ unchecked: [] });
});

test("a message's own listed releases queue behind each other, and can overflow its controller", async () => {
  const releases = (count) => Array(count).fill({ at: '100us' });
  const network = (node, count) => ({
    nodes: { a: { ...node, messages: [{ name: 'm', id: 1, releases: releases(count), deadline: '1s' }] }, b: {} },
    duration: '20ms',
  });
  expect([3, 100].map((count) => analysed(network({}, count)).messages.m.responseUs)).toEqual([3 * 55, 100 * 55]);
  for (const lossy of [
    network({ controller: 'fifo', depth: 2 }, 3),
    network({ controller: '82527' }, 3),
    network({}, 300),
  ]) {
    expect([analysed(lossy).schedulable, (await emulate(lossy)).messages.m.dropped > 0]).toEqual([false, true]);
  }
});

const fd = { name: 'fd', id: 1, fd: true, period: '1ms' };

test.each([
  ['has one node', { a: { messages: [M] } }, /no other node acknowledges m/],
  ['has only listeners', { a: { messages: [M] }, b: { listenOnly: true } }, /no other node acknowledges m/],
  ['has no second reader of CAN FD', { a: { messages: [fd, M] }, b: { fd: 'tolerant' } }, /acknowledges fd/],
  ['has a classical node', { a: { messages: [fd, M] }, b: {}, old: { fd: false } }, /old cannot read CAN FD/],
  ['has only a SHARE to acknowledge', { a: { messages: [M] }, s: { share: true } }, /only SHARE acknowledges m/],
])('a network that %s has no bound, says why, and does fail', async (_, nodes, reason) => {
  const network = { nodes, assume: { omissionDegree: 1 }, duration: '3ms' };
  expect(analysed(network)).toMatchObject({
    schedulable: false,
    messages: { m: { responseUs: null, verdict: 'no bound', reason: expect.stringMatching(reason) } },
  });
  const faults = [{ kind: 'flip', message: 'm', field: 'eof', bit: 6 }];
  expect((await emulate({ ...network, faults })).errorFrames).toBeGreaterThan(10);
});

test('a classical node that only listens does no harm', () => {
  expect(analysed({ nodes: { a: { messages: [fd] }, b: {}, old: { fd: false, listenOnly: true } } }).schedulable).toBe(
    true,
  );
});

test('two nodes that share an identifier lose the bounds of their higher messages too', () => {
  const nodes = { a: { messages: [M, full('twin', 0x200, '1ms')] }, b: { messages: [full('other', 0x200, '1ms')] } };
  const { messages } = analysed({ nodes: { ...nodes, c: { messages: [full('apart', 1, '1ms')] } } });
  expect([messages.m.reason, messages.apart.responseUs]).toEqual(['two nodes share the identifier of twin', 270]);
});

test('soft messages are unchecked, unless they cannot make it', () => {
  const soft = (timing, rest = {}) => ({
    ...each({ name: 's', class: 'soft', id: 1, bytes: 6, ...timing }, { ...M, id: 1 }),
    ...rest,
  });
  expect(analysed(soft({ period: '1ms' }))).toMatchObject({ schedulable: true, unchecked: ['s'] });
  expect(verdictOf(soft({ period: '1ms' }))).toMatch(/^Schedulable for 1 of 2 messages \(1 NOT CHECKED\) at/);
  expect(verdictOf(each({ name: 's', class: 'soft', id: 1, period: '1ms' }))).toMatch(/^NOTHING WAS CHECKED/);
  const hopeless = [
    soft({ period: '165us' }),
    soft({ period: '300us' }, { assume: { errorRate: 2500 } }),
    soft({ period: '1ms', deadline: '150us' }),
    each({ name: 's', class: 'soft', id: 1, bytes: 6, period: '100us' }),
    { ...each({ name: 's', class: 'soft', id: 1, bytes: 6, period: '100us' }), broadcast: { scheme: 'edcan' } },
    { nodes: { a: { messages: [{ name: 's', class: 'soft', id: 1, period: '1ms' }] } } },
  ];
  for (const network of hopeless)
    expect(textOf(network)).toMatch(/^(m, )?s: (unbounded|no bound)[^]*^NOT SCHEDULABLE/m);
});

test.each([
  [{ ...each(M), faults: [{ kind: 'babble', node: 'listener' }] }, /^the scenario's 1 fault/],
  [each({ ...M, frameTime: '47us' }), /longer than "frameTime" says: m$/],
  [{ ...each(M), bus: { bitrate: '2M' } }, /classical CAN ends at 1 Mbit\/s/],
])('the verdict says what else it leaves out (%#)', (network, phrase) => {
  expect(analysed(network).leftOut).toEqual([expect.stringMatching(phrase)]);
  expect(textOf(network)).toContain(`\n  Left out: ${analysed(network).leftOut[0]}\n`);
});

test('the verdict names a message that only the start of a run makes late, and what an outage may leave behind', async () => {
  const tight = (offset) =>
    each({ name: 'm', id: 0, data: '01E1E1E1E1E1E1E1', period: '1ms', deadline: '135us', offset });
  expect(analysed(tight('0'))).toMatchObject({
    schedulable: true,
    leftOut: [expect.stringMatching(/start of a run.*: m$/)],
  });
  expect([(await emulate(tight('0'))).checks.deadlines.ok, analysed(tight('11us')).leftOut]).toEqual([false, []]);
  expect(analysed(each(M), { inaccessibility: '400us' }).leftOut).toContainEqual(expect.stringMatching(/or bus-off$/));
});

test('a message that the reader left out is mentioned in the verdict', () => {
  const dbc = 'BU_: A B\nBO_ 1 One: 8 A\nBO_ 2 Long: 200 A\nBA_ "GenMsgCycleTime" BO_ 1 10;\n';
  expect(analysed(scratch()('a.dbc', dbc), { bitrate: '1M' }).leftOut).toEqual([
    expect.stringMatching(/parts of the input/),
  ]);
});

needing('../shared')(
  'the Ford file is schedulable only for the 150 of its 331 messages that have a period',
  async () => {
    const report = scratch()('r.html');
    const flags = [
      shared('data/dbc/ford_lincoln_base_pt.dbc'),
      '--bitrate',
      '500k',
      '--data-bitrate',
      '2M',
      '--no-margins',
    ];
    const [text, json] = [
      await bitslot('analyze', ...flags, '--report', report),
      await bitslot('analyze', ...flags, '--json'),
    ];
    expect([text.status, json.json().schedulable, json.json().unchecked.length]).toEqual([0, true, 181]);
    expect(text.stdout).toMatch(/^Schedulable for 150 of 331 messages \(181 NOT CHECKED\)/m);
    expect(text.stdout).toMatch(/all at once, when 2 more messages may miss: ABS_BrkBst_Data, BrakeSysFeatures/);
    expect(readFileSync(report, 'utf8')).toContain('class="warn"><h1>Schedulable for 150 of 331 messages');
  },
);
