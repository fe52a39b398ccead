import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { proposeIdentifiers } from '../../../run/input/proposal.js';
import { bytesToHex, makeFrame } from '../../../core/can/frame.js';
import { withLongestPayload } from '../../../core/can/frame-search.js';
import { Random } from '../../../core/random.js';
import { mapNodes } from '../../../core/scenario/document/map-document.js';
import { analysed, each, full, responses, scenarioOf } from '../../support/analysis.js';
import { seedCount } from '../../support/effort.js';
import { bitslot, emulate, example, outcome, scratch } from '../../support/harness.js';
import { needing, shared } from '../../support/needs.js';

needing('../shared')('a later instance can be the worst: 3,500 us for C, where the first gives 3,000', async () => {
  const run = await bitslot('analyze', shared('cases/second-instance.yaml'), '--json');
  expect([run.status, run.json().schedulable, responses(run.json())]).toEqual([
    1,
    false,
    { A: 2000, B: 3000, C: 3500 },
  ]);
  expect(analysed(shared('cases/second-instance.yaml'), { method: 'first-instance' }).messages.C.responseUs).toBe(3000);
});

needing('../shared')('the 1994 analysis calls C safe, and the emulator shows it missing its deadline', async () => {
  const file = shared('cases/second-instance-seen.yaml');
  expect(analysed(file, { method: '1994' })).toMatchObject({
    schedulable: true,
    safe: false,
    warnings: [expect.stringMatching(/unsafe/)],
  });
  expect((await emulate(file)).messages.C).toMatchObject({ maxResponseUs: 3264, boundUs: 3480, deadlineMisses: 1 });
});

needing('../shared')(
  "a real car's periodic messages get pyCPA's figures, and new identifiers cure the three that fail",
  async () => {
    const { document } = scenarioOf(shared('data/dbc/ubc_formula_2022.dbc'), { bitrate: '500k' });
    const periodic = mapNodes(document, (node) => ({ messages: node.messages.filter(({ period }) => period) }));
    const analysis = analysed(periodic);
    expect(responses(analysis)).toEqual(
      JSON.parse(readFileSync(shared('data/dbc/ubc_formula_2022.pycpa.json'), 'utf8')).responseUs,
    );
    expect(Object.values(analysis.messages).filter(({ schedulable }) => !schedulable)).toHaveLength(3);

    const cured = scratch()('cured.yaml');
    await bitslot('analyze', shared('data/dbc/ubc_formula_2022.dbc'), '--bitrate', '500k', '--assign', cured);
    expect(analysed(cured).schedulable).toBe(true);
    const deadlinesHold = async (input) => (await emulate(input, { duration: '10s' })).checks.deadlines.ok;
    expect([await deadlinesHold(document), await deadlinesHold(cured)]).toEqual([false, true]);
  },
);

needing('../shared')(
  'a real CAN FD network runs with a process for each node, every response under its bound',
  async () => {
    const settings = { bitrate: '500k', dataBitrate: '2M', duration: '3s', nodes: 'processes' };
    const result = await emulate(shared('data/dbc/ford_lincoln_base_pt.dbc'), settings);
    // 2,750 frames a second of 29 nominal and 97 data bits, and about 3 stuff bits, are 29.9%.
    expect(result.load).toBeCloseTo(0.299, 3);
    const sent = Object.values(result.messages).filter(({ sent }) => sent > 0);
    expect([
      sent.length,
      sent.filter(({ maxResponseUs, boundUs }) => !(maxResponseUs > 0 && maxResponseUs <= boundUs)),
    ]).toEqual([150, []]);
  },
);

test('frame times have worst-case stuffing and the intermission, for every format', () => {
  const { messages } = analysed({
    ...each(
      full('base', 1, '1s'),
      full('ext', 2, '1s', { extended: true }),
      full('rtr', 3, '1s', { remote: true }),
      full('fd', 4, '1s', { fd: true, brs: true, bytes: 64 }),
    ),
    bus: { bitrate: '1M', dataBitrate: '4M' },
  });
  expect(Object.values(messages).map(({ frameUs }) => frameUs)).toEqual([135, 160, 55, 32 + 679 / 4]);
  // Extended 2 has eleven leading zeros, and so goes before base 1.
  expect([messages.ext.responseUs, messages.base.responseUs]).toEqual([201.75 + 160, 201.75 + 160 + 135]);
  expect(analysed(each(full('m', 1, '1s')), { method: '1994' }).messages.m.frameUs).toBe(130);
});

test('jitter adds to its own response, and bunches interference on others', () => {
  expect(
    responses(analysed(each(full('a', 1, '1ms', { jitter: '900us', deadline: '2ms' }), full('b', 2, '1ms')))),
  ).toEqual({ a: 900 + 270, b: 405 });
});

test('an overloaded bus is unbounded, also at exactly 100%', () => {
  const { messages, schedulable, lowestBitrate } = analysed(
    each(full('a', 1, '405us'), full('b', 2, '202500ns', { deadline: '1s' })),
  );
  expect([schedulable, messages.a.responseUs, messages.b.responseUs, messages.b.verdict]).toEqual([
    false,
    270,
    null,
    'unbounded',
  ]);
  expect(lowestBitrate).toBe(1_001_000);
});

test('jitter is inherited from task to message to task, to an end-to-end bound', async () => {
  const { messages, tasks } = analysed(example('control-loop.yaml'));
  // Sample waits for Diagnose's 100 us of blocking only; each frame takes 190 us, and may wait for one of 270 us.
  expect([tasks.Sample.responseUs, messages.Position.responseUs]).toEqual([600, 600 + 270 + 190]);
  expect([tasks.Control.responseUs, messages.Command.periodUs]).toEqual([1060 + 200 + 1000, 5000]);
  expect(tasks.Drive.responseUs).toBe(2260 + 270 + 190 + 190 + 300);
  const { Command } = (await emulate(example('control-loop.yaml'))).messages;
  expect(Command.maxResponseUs).toBeGreaterThan(2260);
  expect(Command.maxResponseUs).toBeLessThanOrEqual(Command.boundUs);
});

test('a chain that triggers itself is refused', () => {
  const nodes = {
    a: { tasks: [{ name: 't', wcet: '1us', trigger: 'm' }], messages: [{ name: 'm', id: 1, task: 't' }] },
  };
  expect(() => analysed({ nodes })).toThrow(/task "t": it triggers itself/);
});

test("with the paper's frame times, M takes 224 us on the 82527 and at least 614 us on the 82C200", async () => {
  const on = (controller) =>
    mapNodes(scenarioOf(example('82c200.yaml')).document, (node, name) =>
      name === 'station' ? { ...node, controller } : node,
    );
  expect(analysed(on('82527')).messages.M.responseUs).toBe(224);
  const bound = analysed(on('82c200')).messages.M;
  expect([bound.responseUs, bound.schedulable]).toEqual([629, false]);

  const log = scratch()('t.log');
  const { messages } = await emulate(example('82c200.yaml'), { trace: [log] });
  expect(
    readFileSync(log, 'utf8')
      .match(/(?<=can0 )\w+/g)
      .slice(0, 6),
  ).toEqual(['400', '401', '402', '123', '403', '125']);
  expect(Math.abs(messages.M.maxResponseUs - 614)).toBeLessThanOrEqual(10);
  expect((await emulate(on('82527'))).messages.M.maxResponseUs).toBeLessThanOrEqual(224);
});

test('a FIFO node queues 0x700, then 0x010, under a flood of 0x300: 0x010 starves, and the analysis says so', async () => {
  const messages = [
    full('slow', 0x700, '10ms', { offset: '100us' }),
    full('urgent', 0x010, '10ms', { offset: '101us' }),
  ];
  const under = (node) => ({
    duration: '5ms',
    nodes: { a: { ...node, messages }, b: { messages: [full('flood', 0x300, '100us')] } },
  });
  for (const node of [{ controller: 'fifo' }, { controller: '82527' }, { controller: '82c200', abort: false }]) {
    expect((await emulate(under(node))).messages.urgent.sent).toBe(0);
    expect(analysed(under(node)).messages.urgent).toMatchObject({
      responseUs: null,
      schedulable: false,
      verdict: 'no bound',
    });
  }
  expect((await emulate(under({ controller: '82c200' }))).messages.urgent.sent).toBe(1);
  expect(analysed(under({})).messages.urgent.responseUs).toBe(270);
});

test('a frame that its controller may lose has no bound, and the loss is counted', async () => {
  const blocked = (node, messages) => ({
    duration: '1ms',
    nodes: { a: { ...node, messages }, b: { messages: [full('long', 1, '1ms')] } },
  });
  const twice = blocked({ controller: '82527' }, [{ name: 'm', id: 2, period: '100us', deadline: '1ms' }]);
  expect(analysed(twice).messages.m.reason).toMatch(/overwrite/);
  expect((await emulate(twice)).nodes.a.dropped).toEqual({ overwritten: 1 });
  const burst = blocked(
    { controller: 'fifo', depth: 2 },
    [2, 3, 4].map((id) => full(`m${id}`, id, '1ms')),
  );
  expect(analysed(burst).messages.m2.reason).toMatch(/overflow/);
  expect((await emulate({ ...burst, duration: '900us' })).messages.m4).toMatchObject({
    sent: 0,
    dropped: 1,
    deadlineMisses: 1,
  });
});

test('a slow host overruns the double receive buffer at the third frame', async () => {
  const messages = [1, 2, 3, 4].map((id) => ({ name: `m${id}`, id, at: '100us' }));
  const reader = async (readTime) =>
    (await emulate({ nodes: { a: { messages }, b: { controller: '82527', readTime } } })).nodes.b;
  expect(await reader('1ms')).toMatchObject({ received: 4, delivered: 2, overruns: 2 });
  expect(await reader('47us')).toMatchObject({ delivered: 4, overruns: 0 });
});

test('from its critical instant a message comes within a few bits a frame of its bound', async () => {
  const quiet = { ...scenarioOf(example('vehicle.yaml')).document, faults: [], assume: {}, duration: '30ms' };
  const { maxResponseUs, boundUs } = (await emulate(quiet, { critical: 'AssistTorque' })).messages.AssistTorque;
  expect(maxResponseUs).toBeLessThanOrEqual(boundUs);
  expect(maxResponseUs).toBeGreaterThan(0.92 * boundUs);
});

const permutations = (items) =>
  items.length < 2
    ? [items]
    : items.flatMap((item) => permutations(items.filter((other) => other !== item)).map((rest) => [item, ...rest]));

test('identifiers are proposed exactly when some order works, for mixed formats too', () => {
  const found = [];
  for (let seed = 0; seed < 60; seed++) {
    const random = new Random(seed);
    const messages = [0, 1, 2, 3].map((i) => {
      const timing = { period: `${400 + random.below(800)}us`, deadline: `${250 + random.below(450)}us` };
      return { name: `m${i}`, id: i + 1, extended: random.below(3) === 0, bytes: random.below(9), ...timing };
    });
    const inOrder = (order) => each(...order.map((message, i) => ({ ...message, id: message.extended ? i << 18 : i })));
    const possible = permutations(messages).some((order) => analysed(inOrder(order), { margins: false }).schedulable);
    const proposal = proposeIdentifiers(scenarioOf(each(...messages)));
    found.push(proposal.found);
    expect(proposal.found, `seed ${seed}`).toBe(possible);
    const renumbered = messages.map((m) => ({ ...m, id: proposal.identifiers?.[m.name] ?? m.id }));
    expect(analysed(each(...renumbered), { margins: false }).schedulable, `seed ${seed}`).toBe(possible);
  }
  expect(new Set(found).size).toBe(2);
});

function randomSet(seed) {
  const random = new Random(seed);
  const fd = seed % 4 === 0;
  const ids = new Set();
  const nodes = { listener: {} };
  for (const name of ['a', 'b', 'c']) {
    const messages = Array.from({ length: 1 + random.below(3) }, (_, i) => {
      let id;
      while (ids.has((id = random.below(2048))));
      ids.add(id);
      const extended = random.below(4) === 0;
      const format = {
        id: extended ? id << 18 : id,
        extended,
        ...(fd && random.below(2) ? { fd, brs: random.below(3) > 0 } : {}),
      };
      const data = bytesToHex(
        withLongestPayload(makeFrame({ ...format, data: new Uint8Array(random.pick([0, 2, 8, format.fd ? 20 : 8])) }))
          .data,
      );
      const timing = {
        period: `${700 + random.below(4000)}us`,
        offset: `${11_000 + random.below(200_000)}ns`,
        jitter: `${random.pick([0, 0, 300, 1500])}us`,
      };
      return { name: `${name}${i}`, ...format, data, ...timing, deadline: '1s' };
    });
    const copyTime = `${random.below(30)}us`;
    const controllers = [
      {},
      {},
      { controller: 'fifo' },
      { controller: '82527' },
      { controller: '82c200', copyTime },
      { controller: '82c200', copyTime, abort: false },
    ];
    nodes[name] = { ...random.pick(controllers), messages };
  }
  const faults = [];
  const errorRate = seed % 2 === 0 ? 500 : undefined;
  for (let us = random.below(500); errorRate && us < 200_000; us += 2001 + random.below(500)) {
    faults.push({ kind: 'flip', at: `${us}us`, seenBy: random.pick([undefined, ['a'], ['listener'], ['b', 'c']]) });
  }
  return {
    bus: { bitrate: '1M', dataBitrate: fd ? '4M' : undefined },
    duration: '200ms',
    seed,
    nodes,
    faults,
    assume: { errorRate },
  };
}

const SEEDS = seedCount(20, 80);

test('over random sets, controllers and bounded errors, no response exceeds its bound', async () => {
  const shares = [];
  for (let seed = 1; seed <= SEEDS; seed++) {
    const document = randomSet(seed);
    const { messages: bounds } = analysed(document, { margins: false });
    for (const critical of [undefined, 'b0']) {
      const { messages } = await emulate(document, { critical });
      for (const [name, { maxResponseUs, dropped }] of Object.entries(messages)) {
        if (bounds[name].responseUs === null) continue;
        expect(
          [maxResponseUs > 0 && maxResponseUs <= bounds[name].responseUs, dropped],
          `seed ${seed}, ${name}`,
        ).toEqual([true, 0]);
        shares.push(maxResponseUs / bounds[name].responseUs);
      }
    }
    const short = { ...document, duration: '5ms' };
    if (seed % 4 === 1)
      expect(outcome(await emulate(short, { window: 1 })), `seed ${seed}`).toEqual(outcome(await emulate(short)));
  }
  expect(shares.length).toBeGreaterThan(6.25 * SEEDS);
  expect(shares.filter((share) => share > 0.9).length).toBeGreaterThan(0.625 * SEEDS);
});
