import { expect, test } from 'vitest';
import { analysed, each, full } from '../../../support/analysis.js';
import { emulate } from '../../../support/harness.js';

const boundOf = (network, options) => analysed(network, options).messages.m.responseUs;
const ZEROS = '00'.repeat(8);

test('each error costs 31 bits and a frame', () => {
  const m = (options) => analysed(each(full('m', 1, '1ms')), options).messages.m;
  const assumed = [{}, { omissionDegree: 2 }, { errorRate: 1000 }, { errorRate: 4000 }, { inaccessibility: '465us' }];
  expect(assumed.map((options) => m(options).responseUs)).toEqual([135, 135 + 2 * 166, 135 + 166, 135 + 2 * 166, 600]);
  const spare = [m({}).errorsAbsorbed, m({ omissionDegree: 5 }).errorsAbsorbed, m({ omissionDegree: 6 }).schedulable];
  expect(spare).toEqual([5, 0, false]);
});

test('that frame is the longest on the bus, or for errors that all nodes see, the longest at or above the priority', () => {
  const network = each({ name: 'm', id: 1, period: '1ms' }, full('low', 2, '1ms'));
  const wire = { ...network, assume: { omissionDegree: 1, errorModel: 'wire' } };
  expect(boundOf(network, { omissionDegree: 1 })).toBe(135 + 31 + 135 + 55);
  expect([boundOf(wire), boundOf(wire, { errorModel: 'any' })]).toEqual([135 + 31 + 55 + 55, 135 + 31 + 135 + 55]);
  expect(analysed(wire).leftOut).toContain('errors that only some nodes see');
});

test.each([
  ['ideal', 1],
  ['fifo', 2],
  ['82527', 2],
  ['82c200', 2],
])('with a SHARE, an error in a frame of a controller that is %s costs %i of them', (controller, frames) => {
  const nodes = { a: { controller, messages: [full('big', 1, '10ms')] }, b: { messages: [full('m', 2, '10ms')] } };
  for (const errorModel of ['any', 'wire']) {
    const bound = boundOf({ nodes: { ...nodes, s: { share: true } } }, { omissionDegree: 1, errorModel });
    expect(bound).toBe(135 + 31 + frames * 135 + 135);
  }
});

test("an outage covers the copy that SHARE's own misreading then sends", async () => {
  const messages = [{ name: 'big', id: 1, data: ZEROS, at: '100us' }];
  const { messages: run, inaccessibility } = await emulate({
    nodes: { a: { messages }, b: { messages: [{ name: 'm', id: 2, at: '100us' }] }, s: { share: true } },
    faults: [{ kind: 'flip', message: 'big', field: 'eof', bit: 7, seenBy: ['s'] }],
    assume: { inaccessibility: '20us' },
  });
  expect([inaccessibility.totalUs <= 20, run.m.maxResponseUs > 135 + 20 + 55]).toEqual([true, true]);
  expect(run.m.boundUs).toBeGreaterThan(run.m.maxResponseUs);
});

test.each([
  ['any', 14, ['listener']],
  ['wire', 15, undefined],
])(
  'with the error model %s there is no bound beyond %i errors, as one more makes a node passive',
  async (errorModel, most, seenBy) => {
    const network = each(full('m', 1, '1s', { offset: '100us' }));
    network.nodes.other = {};
    expect(analysed(network, { errorModel }).messages.m.errorsAbsorbed).toBe(most);
    expect(analysed(network, { errorModel, omissionDegree: most + 1 })).toMatchObject({
      schedulable: false,
      messages: { m: { responseUs: null, reason: expect.stringMatching(/error-passive/) } },
    });
    const highestCounter = async (errors) => {
      const faults = [{ kind: 'flip', message: 'm', attempt: `1-${errors}`, field: 'data', bit: 9, seenBy }];
      const { nodes } = await emulate({ ...network, faults, duration: '4ms' });
      // The good frame at the end has taken one off, and brings a passive receiver back to 127.
      return Math.max(...Object.values(nodes).flatMap(({ tec, rec }) => [tec, rec])) + 1;
    };
    expect([(await highestCounter(most)) > 127, (await highestCounter(most + 1)) > 127]).toEqual([false, true]);
  },
);

test('a sender that sits out CAN FD frames can miss an arbitration by a flip that all nodes see', async () => {
  const low = (name, id) => ({ name, id, fd: true, data: '00'.repeat(64), at: '100us' });
  const { m } = (
    await emulate({
      nodes: {
        a: { fd: 'tolerant', messages: [{ name: 'm', id: 1, at: '101us' }] },
        b: { messages: [low('x', 2), low('y', 3)] },
        c: {},
      },
      faults: [{ kind: 'flip', message: 'x', field: 'intermission', bit: 3 }],
      assume: { omissionDegree: 1, errorModel: 'wire' },
    })
  ).messages;
  expect([m.maxResponseUs > 712 + 31 + 55 + 55, m.boundUs]).toEqual([true, 712 + 31 + 712 + 55]);
});

test('the verdict names the nodes that the assumed error rate can wear down', () => {
  const network = each(full('slow', 1, '10ms'), full('fast', 2, '1ms'));
  expect(analysed(network, { errorRate: 100 }).leftOut).toEqual([expect.stringMatching(/striking slow-node, until/)]);
});

test("there is no bound where SHARE's copy can collide with the next instance", async () => {
  const nodes = {
    a: { controller: '82527', messages: [full('fast', 1, '200us', { offset: '100us' })] },
    b: { messages: [{ name: 'm', id: 2, at: '100us', deadline: '1ms' }] },
    c: { messages: [{ name: 'first', id: 0, bytes: 8, at: '150us' }] },
    s: { share: true },
  };
  const faults = [{ kind: 'flip', message: 'fast', field: 'eof', bit: 6 }];
  const { errorFrames, messages } = await emulate({ nodes, faults, assume: { omissionDegree: 1 }, duration: '5ms' });
  expect([errorFrames > 10, messages.m.boundUs]).toEqual([true, null]);
  expect(analysed({ nodes }, { omissionDegree: 1 }).messages.m.reason).toMatch(/SHARE's copy of fast may collide/);
});

test("a hard message's bound goes past its slot if a misread bit can let a longer frame in", async () => {
  const long = (name, id) => ({ name, id, extended: true, fd: true, data: '00'.repeat(64), at: '100us' });
  const network = {
    nodes: {
      a: { messages: [{ name: 'pad', class: 'hard', id: 1, at: '5ms', deadline: '5ms' }] },
      b: { messages: [{ name: 'm', class: 'hard', id: 0x2aaa, at: '101us', deadline: '1100us' }] },
      // With its sender number, m has the identifier 0x6AAA.
      c: { messages: [long('x', 0x6aab), long('y', 0x6aac)] },
    },
    assume: { omissionDegree: 1 },
  };
  const faults = [{ kind: 'flip', message: 'y', field: 'id', bit: 20, seenBy: ['b'] }];
  const { m } = (await emulate({ ...network, faults, duration: '3ms' })).messages;
  const slotEnd = 1 + 736 + 100 + 31 + 100;
  // Past its slot, it may also meet the hard message above it.
  expect([boundOf(network, { errorModel: 'wire' }), m.boundUs]).toEqual([slotEnd, 1 + 736 + 31 + 736 + 100 + 100]);
  expect([m.maxResponseUs > slotEnd, m.maxResponseUs < m.boundUs, analysed(network).schedulable]).toEqual([
    true,
    true,
    false,
  ]);
});

test('two errors leave no bound below a soft message whose instances can queue up behind each other', () => {
  const network = (jitter) => ({
    nodes: {
      a: { messages: [{ name: 'soft', class: 'soft', id: 1, bytes: 6, period: '20ms', jitter, deadline: '33ms' }] },
      b: { messages: [full('m', 0x700, '50ms')] },
      s: { share: true },
    },
  });
  expect(analysed(network('20ms'), { omissionDegree: 2 }).messages.m.reason).toMatch(/copy of soft may collide/);
  expect([boundOf(network('20ms'), { omissionDegree: 1 }), boundOf(network('0'), { omissionDegree: 2 })]).not.toContain(
    null,
  );
});
