import { expect, test } from 'vitest';
import { run } from '../../../run/index.js';
import { analysed, full, responses } from '../../support/analysis.js';
import { emulate } from '../../support/harness.js';

/** The identifiers in the order of the bus. Node a queues 5, 4, 6 and 1 while a frame of b is on it, and b has 3 next. */
async function orderWith(controller) {
  const once = (id, us) => ({ name: `m${id}`, id, bytes: 8, at: `${us}us` });
  const a = { ...controller, messages: [once(5, 110), once(4, 120), once(6, 130), once(1, 140)] };
  const order = [];
  const nodes = { a, b: { messages: [once(9, 100), once(3, 150)] }, c: {} };
  await run(
    { bus: { bitrate: '1M' }, duration: '2ms', nodes },
    { programs: { c: (node) => node.onFrame({}, ({ id }) => order.push(id)) } },
  );
  return order.join('');
}

test.each([
  [{ depth: 1 }, '935146'],
  [{ depth: 2 }, '934156'],
  [{}, '934156'],
  [{ depth: 4 }, '913456'],
  [{ depth: 1, abort: true }, '913456'],
])('mailboxes with %j send in the order %s', async (keys, order) => {
  expect(await orderWith({ controller: 'mailboxes', ...keys })).toBe(order);
});

const network = (keys, lowest = {}) => ({
  nodes: {
    a: { ...keys, messages: [full('top', 1, '10ms'), full('a20', 20, '10ms'), full('a40', 40, '10ms', lowest)] },
    b: { messages: [10, 30, 50].map((id) => full(`b${id}`, id, '10ms')) },
  },
});

test('an urgent frame is bounded at the best of the lowest frames that can fill the mailboxes', () => {
  const top = (keys, lowest?) => responses(analysed(network({ controller: 'mailboxes', ...keys }, lowest))).top / 135;
  // Its own frame and a blocking one; then also b10 and a20; then also b30 and a40.
  expect([top({ depth: 3 }), top({ depth: 2 }), top({ depth: 1 }), top({ depth: 1, abort: true })]).toEqual([
    2, 4, 6, 2,
  ]);
  // Two instances of a40 can wait at once, and so take two mailboxes.
  expect(top({ depth: 3 }, { jitter: '9900us' })).toBe(4);
});

test('with abort, or a mailbox for each message, every bound is that of the ideal controller', () => {
  const ideal = responses(analysed(network({})));
  for (const keys of [{ depth: 3 }, { depth: 1, abort: true }])
    expect(responses(analysed(network({ controller: 'mailboxes', ...keys })))).toEqual(ideal);
});

test.each([1, 2])('the critical instant fills %i mailboxes first', async (depth) => {
  const { messages } = await emulate(network({ controller: 'mailboxes', depth }), { critical: 'top' });
  // With one mailbox, the bound also counts a20, which cannot get in.
  const frames = { 1: 5, 2: 4 }[depth];
  expect(Math.round(messages.top.maxResponseUs / 128)).toBe(frames);
  expect(messages.top.maxResponseUs).toBeLessThan(messages.top.boundUs);
});
