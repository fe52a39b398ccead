import { isDeepStrictEqual } from 'node:util';
import { expect, test } from 'vitest';
import { ALL_FAULTS, randomScenario } from '../../support/random-scenario.js';
import { lineText } from '../../support/rig.js';
import { observe } from '../../support/transcript.js';

test('no later round changes a commit', async () => {
  for (let seed = 1; seed <= 8; seed++) {
    const [kept, copies] = [[], []];
    await observe(randomScenario(seed, { fd: seed % 2 === 0, kinds: ALL_FAULTS }), 300, (commit) => {
      kept.push(commit);
      copies.push(structuredClone(commit));
    });
    expect(kept.length).toBeGreaterThan(10);
    expect(isDeepStrictEqual(structuredClone(kept), copies), `seed ${seed}`).toBe(true);
  }
});

test('a commit shows the flip that one node saw, and a node that crashes as silent from that slot', async () => {
  const nodes = { a: { messages: [{ name: 'm', id: 0, at: '20us' }] }, b: {} };
  const faults = [
    { kind: 'flip', slot: 21, seenBy: ['b'] },
    { kind: 'crash', node: 'a', slot: 23 },
  ];
  const rows = ['', '', '', ''];
  await observe(
    { bus: { bitrate: '1M' }, duration: '24us', nodes, faults },
    undefined,
    ({ count, wire, nodes: [a, b] }) => {
      [wire, a.drove, a.saw, b.saw].forEach((line, i) => (rows[i] += count > 0 ? lineText(line, 0, count) : ''));
    },
  );
  expect(rows.map((row) => row.slice(19))).toEqual(['10001', '10001', '10001', '10101']);
});
