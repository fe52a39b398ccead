import { expect, test } from 'vitest';
import { emulate } from '../../support/harness.js';

const M = { name: 'm', id: 0x123, data: '1122334455667788', at: '100us' };
const run = (faults, rest = {}) => emulate({ nodes: { a: { messages: [M] }, b: {}, c: {} }, faults, ...rest });
const flip = (field, bit, rest = {}) => ({ kind: 'flip', message: 'm', field, bit, ...rest });

// The frame has 109 bits. Each figure is the bits up to the error, the flags, a delimiter and an intermission.
test.each([
  ['bit', flip('sof', 1), 1 + 12 + 11],
  ['ack', flip('ack', 1), 101 + 6 + 11],
  ['crc', flip('crc', 15, { seenBy: ['b'] }), 102 + 7 + 11],
  ['form', flip('crc-delimiter', 1), 100 + 6 + 11],
  ['form', flip('eof', 7, { seenBy: ['a'] }), 109 + 7 + 11],
  ['stuff', { kind: 'flip', at: '1ms' }, 7 + 6 + 11],
  ['overload', flip('intermission', 1), 1 + 6 + 8],
])('a period has the cause and the length of its first error: %s (case %#)', async (cause, fault, us) => {
  expect((await run([fault])).inaccessibility.byCause).toEqual({ [cause]: { count: 1, totalUs: us, maxUs: us } });
});

test('periods are one if nothing lies between them, and two if a good frame does', async () => {
  const twice = flip('crc-delimiter', 1, { attempt: '1-2' });
  expect((await run([twice])).inaccessibility).toMatchObject({ count: 1, totalUs: 234 });
  const nodes = { a: { messages: [M] }, b: { messages: [{ name: 'urgent', id: 1, at: '150us' }] } };
  expect((await run([twice], { nodes })).inaccessibility).toMatchObject({ count: 2, totalUs: 234 });
});

test("under the old rule the third intermission bit adds only the overload frame and the intermission's three bits", async () => {
  const old = { thirdIntermissionBit: 'overload' };
  const result = await run([flip('intermission', 3)], { nodes: { a: { messages: [M], ...old }, b: old } });
  expect(result).toMatchObject({ overloadFrames: 1, errorFrames: 0, inaccessibility: { count: 1, totalUs: 3 + 14 } });
});

test('An1 to An3 report the worst interval, and fail just past their limits', async () => {
  const messages = [{ ...M, at: undefined, period: '1ms', offset: '100us' }];
  // Instances 2 and 3 lose two attempts and one; each costs 117 us.
  const faults = [flip('crc-delimiter', 1, { attempt: '2-3' }), flip('crc-delimiter', 1, { attempt: 5 })];
  const expectAll = ['bounded-omissions', 'bounded-delay', 'bounded-inaccessibility'];
  const within = (limits) =>
    run(faults, { nodes: { a: { messages }, b: {} }, duration: '5ms', limits, expect: expectAll });
  const tight = { interval: '2ms', omissions: 3, periods: 2, inaccessibility: '351us', delay: '0' };
  const result = await within(tight);
  expect(result.failed).toEqual([]);
  expect(result.properties).toMatchObject({
    'bounded-omissions': { worst: { omissions: 3, fromUs: 1100 } },
    'bounded-delay': { worst: { delayUs: 234 + 109 } },
    'bounded-inaccessibility': { worst: { periods: 2, totalUs: 351 } },
  });
  expect((await within({ ...tight, omissions: 2 })).failed).toEqual(['bounded-omissions']);
  expect((await within({ ...tight, periods: 1 })).failed).toEqual(['bounded-inaccessibility']);
  expect((await within({ ...tight, inaccessibility: '342us' })).failed).toEqual([
    'bounded-delay',
    'bounded-inaccessibility',
  ]);
  expect((await within({ ...tight, interval: '500us', omissions: 2, periods: 1 })).failed).toEqual([]);
});

test('a frame that is never sent breaks the delay bound', async () => {
  const result = await run([], {
    nodes: { a: { messages: [M] } },
    limits: { delay: '1ms' },
    expect: ['bounded-delay'],
  });
  expect(result.properties['bounded-delay']).toMatchObject({ ok: false, worst: { delayUs: 1900 } });
});
