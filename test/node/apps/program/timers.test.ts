import { expect, test } from 'vitest';
import { emulate, example, outcome } from '../../../support/harness.js';

test('under a transmitter failure a plain timeout declares a live peer dead, a frozen one waits, and trapping costs one omission', async () => {
  const result = await emulate(example('request-reply/scenario.yaml'));
  expect(['plain', 'frozen', 'trapped'].map((name) => result.nodes[name].log.map(({ text }) => text))).toEqual([
    ['the server is dead'],
    ['the server is alive; omissions: 0'],
    ['the server is alive; omissions: 1'],
  ]);
  for (const settings of [{ nodes: 'processes' }, { window: 1 }]) {
    expect(outcome(await emulate(example('request-reply/scenario.yaml'), settings))).toEqual(outcome(result));
  }
});

test("a frozen timer is late by exactly the inaccessibility that the node's own controller saw", async () => {
  const seen = [];
  const watcher = (node) => {
    node.onInaccessible((period) => seen.push(['lost', node.nowUs, period.sinceUs]));
    node.onAccessible((period) => seen.push(['back', period.durationUs]));
    node.after('1ms', () => seen.push(['plain', node.nowUs]));
    node.after('1ms', () => seen.push(['frozen', node.nowUs]), { freeze: true });
  };
  const nodes = { a: { messages: [{ name: 'm', id: 0x123, data: '1122334455667788', at: '100us' }] }, b: {} };
  const faults = [{ kind: 'flip', message: 'm', attempt: '1-2', field: 'crc-delimiter' }];
  const result = await emulate({ nodes, faults }, { programs: new Map([['b', watcher]]) });
  expect(result.inaccessibility.totalUs).toBe(234);
  expect(seen).toEqual([
    ['lost', 200, 100],
    ['back', 234],
    ['plain', 1000],
    ['frozen', 1234],
  ]);
});
