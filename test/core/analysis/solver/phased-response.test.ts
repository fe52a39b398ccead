import { describe, expect, test } from 'vitest';
import { Random } from '../../../../core/random.js';
import { analysed, full, responses, scenarioOf } from '../../../support/analysis.js';
import { seeds } from '../../../support/effort.js';
import { emulate, scratch } from '../../../support/harness.js';
import { needing, shared } from '../../../support/needs.js';
import { phasedNetwork } from '../../../support/phased-network.js';

const offsets = true;
const spread = (node, id, rest = {}) =>
  [0, 1, 2].map((i) => full(`${node}${i}`, id + i, '9ms', { offset: `${3 * i}ms`, ...rest }));

needing('../shared')('offsets.yaml has the bounds that were worked out by hand', () => {
  const file = shared('cases/timing/offsets.yaml');
  expect(Object.values(responses(analysed(file)))).toEqual([540, 810, 1080, 1350, 1350]);
  expect(Object.values(responses(analysed(file, { offsets })))).toEqual([540, 540, 540, 540, 540]);
  expect([analysed(file).schedulable, analysed(file, { offsets }).schedulable]).toEqual([false, true]);
});

test('jitter that closes the gap between two releases lets them meet', () => {
  const bound = (jitter) => {
    const a = [full('a0', 1, '10ms', { jitter }), full('a1', 2, '10ms', { offset: '1ms' })];
    return responses(
      analysed({ nodes: { a: { messages: a }, b: { messages: [full('low', 3, '10ms')] } } }, { offsets }),
    ).low;
  };
  // a0 is queued up to 1 ms - 135 us - one bit before a1.
  expect([bound('864us'), bound('865us')]).toEqual([270, 405]);
});

test('a fast clock brings the releases closer', () => {
  const bound = (clock) => {
    const a = [full('a0', 1, '10ms'), full('a1', 2, '10ms', { offset: '140us' })];
    return responses(
      analysed({ nodes: { a: { clock, messages: a }, b: { messages: [full('low', 3, '10ms')] } } }, { offsets }),
    ).low;
  };
  expect([bound({ drift: '2%' }), bound({ drift: '3%' })]).toEqual([270, 405]);
});

describe('it falls back, and says so, for', () => {
  const low = { messages: [full('low', 9, '9ms')] };
  const tasks = [{ name: 't', period: '9ms', wcet: '1ns' }];
  test.each([
    ['a FIFO', { controller: 'fifo', messages: spread('a', 1) }, {}, /fifo controller/],
    ['an 82C200', { controller: '82c200', messages: spread('a', 1) }, {}, /82c200 controller/],
    ['a sporadic message', { messages: spread('a', 1, { sporadic: true }) }, {}, /least time/],
    ['events at their worst', { messages: spread('a', 1, { minGap: '9ms' }) }, { events: 'worst' }, /least time/],
    ['an event period', { messages: spread('a', 1, { period: undefined }) }, { eventPeriod: '9ms' }, /least time/],
    ['a task', { tasks, messages: spread('a', 1, { period: undefined, task: 't' }) }, {}, /a task sends it/],
  ])('%s', (_, a, options, reason) => {
    const [plain, phased] = [false, true].map((offsets) => analysed({ nodes: { a, b: low } }, { ...options, offsets }));
    expect(responses(phased)).toEqual(responses(plain));
    expect(phased.offsetsIgnored.a0).toMatch(reason);
    expect(phased.warnings.join()).toMatch(reason);
  });

  test('messages whose sender a DBC file does not know, or whose cycle starts with a signal', () => {
    const dbc = (sender, type) =>
      scratch()(
        'a.dbc',
        `BU_: A B\nBO_ 1 m1: 8 ${sender}\nBO_ 2 m2: 8 ${sender}\nBA_DEF_ BO_ "GenMsgSendType" STRING;\nBA_DEF_DEF_ "GenMsgSendType" "${type}";
BA_ "GenMsgCycleTime" BO_ 1 10;\nBA_ "GenMsgCycleTime" BO_ 2 10;\nBA_ "GenMsgStartDelayTime" BO_ 2 5;\n`,
      );
    const bounds = [dbc('A', 'Cyclic'), dbc('Vector__XXX', 'Cyclic'), dbc('A', 'CyclicIfActive')].map(
      (file) => responses(analysed(file, { bitrate: '1M', offsets })).m2,
    );
    expect(bounds).toEqual([135, 270, 270]);
  });

  test('periods with no common cycle, while the others still count', () => {
    const messages = [...spread('a', 1), full('odd', 4, '9000001ns')];
    const { offsetsIgnored, messages: results } = analysed({ nodes: { a: { messages }, b: low } }, { offsets });
    expect([Object.keys(offsetsIgnored), results.low.responseUs]).toEqual([['odd'], 405]);
  });
});

test('the offsets of other nodes still help a node that cannot use its own', () => {
  const nodes = { a: { messages: spread('a', 1) }, b: { controller: 'fifo', messages: spread('b', 5) } };
  expect([false, true].map((offsets) => responses(analysed({ nodes }, { offsets })).b0)).toEqual([810, 540]);
});

/** A second opinion, frame by frame: the worst responses in microseconds for these phases of the nodes, with drawn jitter. */
function simulate({ nodes }, frameUs, phasesUs, random) {
  const pending = nodes.flatMap(({ messages }, node) =>
    messages.flatMap(({ name, id, offsetNs, periodNs, jitterNs }) => {
      let last = 0;
      return Array.from({ length: Math.ceil(25e6 / periodNs) }, (_, n) => {
        const release = phasesUs[node] + (offsetNs + n * periodNs) / 1000;
        return { name, id, release, queued: (last = Math.max(last, release + (random.below(2) * jitterNs) / 1000)) };
      });
    }),
  );
  pending.sort((a, b) => a.queued - b.queued || a.release - b.release);
  const worst = {};
  for (let now = 0; pending.length > 0;) {
    now = Math.max(now, pending[0].queued);
    let best = 0;
    for (let i = 1; pending[i]?.queued <= now; i++) if (pending[i].id < pending[best].id) best = i;
    const [{ name, release }] = pending.splice(best, 1);
    now += frameUs[name];
    worst[name] = Math.max(worst[name] ?? 0, now - release);
  }
  return worst;
}

test('simulated <= with offsets <= without, over many phases', () => {
  let [close, tighter, all] = [0, 0, 0];
  for (const seed of seeds(25, 400)) {
    const network = phasedNetwork(seed);
    const [plain, phased] = [false, true].map((offsets) => analysed(network, { offsets, margins: false }));
    const frameUs = Object.fromEntries(Object.entries(plain.messages).map(([name, m]) => [name, m.frameUs]));
    const [scenario, random, seen] = [scenarioOf(network), new Random(seed), {}];
    for (let trial = 0; trial < 150; trial++) {
      const phases = scenario.nodes.map(() => random.below(108) * 50 + random.pick([0, 1, 40, 41, 49]));
      for (const [name, us] of Object.entries(simulate(scenario, frameUs, phases, random)))
        seen[name] = Math.max(seen[name] ?? 0, us);
    }
    for (const [name, bound] of Object.entries(responses(phased))) {
      const without = plain.messages[name].responseUs;
      if (without === null) continue;
      expect(seen[name], `seed ${seed}, ${name}`).toBeLessThanOrEqual(bound);
      expect(bound).toBeLessThanOrEqual(without);
      all++;
      close += Number(seen[name] > 0.75 * bound);
      tighter += Number(bound < without);
    }
  }
  expect([close / all > 0.5, tighter / all > 0.3]).toEqual([true, true]);
});

const MAILBOXES = [
  {},
  ...[1, 2, 3].map((depth) => ({ controller: 'mailboxes', depth })),
  { controller: 'mailboxes', depth: 1, abort: true },
];
const OTHERS = [{}, {}, { controller: 'fifo' }, { controller: '82527' }, { controller: '82c200' }];

/** Each message's worst response as a share of its bound. */
const sharesOf = ({ messages }) =>
  Object.values(messages).flatMap(({ maxResponseUs, boundUs }) => (boundUs ? maxResponseUs / boundUs : []));

test.each([
  ['ideal controllers', {}],
  ['CAN FD', { fd: true }],
  ['mailboxes', { controllers: MAILBOXES }],
  ['other controllers', { controllers: OTHERS }],
])('no run with drifting clocks and %s beats a bound', async (_, kind) => {
  const shares = [];
  for (const seed of seeds(6, 150)) {
    const network = { ...phasedNetwork(seed, { ...kind, drifts: true }), duration: '250ms' };
    const errors = seed % 3 === 0 && {
      assume: { errorRate: 200 },
      faults: [2, 3, 5, 7, 11, 13].map((n) => ({ kind: 'flip', at: `${n * 17_003}us` })),
    };
    const found = sharesOf(await emulate({ ...network, ...errors }, { offsets }));
    expect(Math.max(...found), `seed ${seed}`).toBeLessThanOrEqual(1);
    shares.push(...found);
  }
  expect(shares.filter((share) => share > 0.6).length).toBeGreaterThan(shares.length / 5);
});

test('the critical instant keeps the offsets within each node, and comes close to the bound', async () => {
  const shares = [];
  for (const seed of seeds(8, 150)) {
    const network = phasedNetwork(seed, { drifts: seed % 2 === 0 });
    const { messages } = scenarioOf(network);
    const critical = new Random(seed).pick(messages).name;
    const moved = scenarioOf(network, { offsets, critical }).messages;
    for (const a of messages) {
      for (const b of messages.filter(({ sender, periodNs }) => sender === a.sender && periodNs % a.periodNs === 0)) {
        const change = moved[b.index].offsetNs - b.offsetNs - (moved[a.index].offsetNs - a.offsetNs);
        expect(Math.abs(change % a.periodNs), `seed ${seed}`).toBe(0);
      }
    }
    const result = await emulate({ ...network, duration: '15ms' }, { offsets, critical });
    expect(Math.max(...sharesOf(result)), `seed ${seed}`).toBeLessThanOrEqual(1);
    const { maxResponseUs, boundUs } = result.messages[critical];
    // A blocking frame may be ruled out by the offsets of its node.
    if (boundUs) shares.push(maxResponseUs / (boundUs - 135));
  }
  expect(shares.filter((share) => share > 0.85).length).toBeGreaterThan(0.8 * shares.length);
});
