import { expect, test } from 'vitest';
import { emulate } from '../support/harness.js';
import { needing, shared } from '../support/needs.js';
import { CASES } from '../support/cases.js';

for (const nodes of ['inline', 'processes']) {
  for (const [file, answer] of Object.entries(CASES)) {
    needing('../shared')(`${file} has its right answer, ${nodes}`, async () => {
      expect(await emulate(shared(`cases/${file}`), { nodes })).toMatchObject(answer);
    });
  }
}

test('base and extended identifiers compete by their bits on the wire', async () => {
  const order = [
    [0, false],
    [0, true],
    [1337, true],
    [1, false],
    [555555, true],
    [4, false],
  ];
  const nodes = order.map(([id, extended], i) => [
    `n${i}`,
    { messages: [{ name: `m${i}`, id, extended, at: '100us' }] },
  ]);
  const { messages } = await emulate({ nodes: Object.fromEntries(nodes.reverse()) });
  const responses = order.map((_, i) => messages[`m${i}`].maxResponseUs);
  for (let i = 1; i < responses.length; i++) expect(responses[i], `m${i}`).toBeGreaterThan(responses[i - 1]);
});

test('load counts real bits: 100#0000000000000000 every 1 ms at 500 kbit/s is 25.2%', async () => {
  const messages = [{ name: 'm', id: 0x100, data: '00'.repeat(8), period: '1ms' }];
  const { load } = await emulate({ bus: { bitrate: '500k' }, duration: '100ms', nodes: { a: { messages }, b: {} } });
  expect(load).toBe(0.252);
});

test('identical frames from two nodes merge, different data gives bit errors, and both draw a warning', async () => {
  const twins = (data) => ({
    nodes: {
      a: { messages: [{ name: 'first', id: 5, data: '01', at: '100us' }] },
      b: { messages: [{ name: 'second', id: 5, data, at: '100us' }] },
      c: {},
    },
    expect: ['agreement', 'no-duplicates'],
  });
  const same = await emulate(twins('01'));
  expect(same).toMatchObject({
    ok: true,
    frames: 1,
    errorFrames: 0,
    nodes: { a: { sent: 1 }, b: { sent: 1 }, c: { received: 1 } },
  });
  expect(same.warnings[0]).toMatch(/first \(a\) and second \(b\) share identifier 0x005/);
  expect(Object.keys((await emulate(twins('02'))).inaccessibility.byCause)).toEqual(['bit']);
});

test('a release between two slots waits for the next, and its response counts from the release', async () => {
  const at = (time) => emulate({ nodes: { a: { messages: [{ name: 'm', id: 0x123, at: time }] }, b: {} } });
  expect((await at('100.25us')).messages.m.maxResponseUs).toBe(45.75);
  expect((await at('0')).messages.m.maxResponseUs).toBe(11 + 45);
});

test('a deadline is met to the last bit, and missed by a frame that is never sent', async () => {
  const misses = async (deadline, others = { b: {} }) => {
    const result = await emulate({
      nodes: { a: { messages: [{ name: 'm', id: 0x123, at: '100us', deadline }] }, ...others },
    });
    expect(result.checks.deadlines.ok).toBe(result.messages.m.deadlineMisses === 0);
    return result.messages.m.deadlineMisses;
  };
  expect([await misses('45us'), await misses('44.999us'), await misses('1ms', {}), await misses('5ms', {})]).toEqual([
    0, 1, 1, 0,
  ]);
});

test('jitter delays a frame by up to its amount', async () => {
  const messages = [{ name: 'm', id: 0x123, period: '500us', offset: '100us', jitter: '200us' }];
  const { m } = (await emulate({ duration: '1s', nodes: { a: { messages }, b: {} } })).messages;
  expect([m.sent, m.minResponseUs, m.maxResponseUs]).toEqual([2000, 46, 245]);
});

test('in overload the queue is bounded, and every instance is sent, dropped or waiting', async () => {
  const messages = [{ name: 'm', id: 0x123, period: '20us' }];
  const { m } = (await emulate({ duration: '100ms', nodes: { a: { messages }, b: {} } })).messages;
  expect(m.dropped).toBeGreaterThan(2000);
  expect(5001 - m.sent - m.dropped).toBeOneOf([255, 256]);
  expect(m.deadlineMisses).toBeOneOf([4999, 5000, 5001]);
});
