import { expect, test } from 'vitest';
import { seeds } from '../../support/effort.js';
import { emulate, outcome } from '../../support/harness.js';
import { flippedScenario } from '../../support/random-scenario.js';
import { lineText } from '../../support/rig.js';
import { observe } from '../../support/transcript.js';

/** All that observers read, and how many flips there were before and in a window's last slot. */
async function watch(scenario, window?) {
  const seen = { wire: '', saw: [], drove: [], receipts: [], events: [] };
  const flips = { inside: 0, last: 0 };
  const result = await observe(scenario, window, ({ start, count, wire, nodes, events }) => {
    seen.wire += lineText(wire, 0, count);
    nodes.forEach(({ saw, drove, receipts }, node) => {
      seen.saw[node] = (seen.saw[node] ?? '') + lineText(saw, 0, count);
      seen.drove[node] = (seen.drove[node] ?? '') + (drove ? lineText(drove, 0, count) : '1'.repeat(count));
      // A receipt's first number counts from the window's start.
      (seen.receipts[node] ??= []).push(...Array.from(receipts, (number, i) => number + (i % 3 === 0 ? 4 * start : 0)));
    });
    seen.events.push(...events);
    for (const { type, slot } of events) if (type === 'flip') flips[slot < start + count - 1 ? 'inside' : 'last']++;
  });
  return { seen: { ...seen, result: outcome(result) }, flips };
}

test('flips within a window give all that plain lockstep gives, in the same order', async () => {
  const flips = { inside: 0, last: 0 };
  for (const seed of seeds(12, 100)) {
    const scenario = flippedScenario(seed);
    const reference = await watch(scenario, 1);
    for (const window of [undefined, 3 + (seed % 40)]) {
      const run = await watch(scenario, window);
      expect(run.seen, `seed ${seed}, window ${window}`).toEqual(reference.seen);
      flips.inside += run.flips.inside;
      flips.last += run.flips.last;
    }
  }
  expect([flips.inside > 2 * flips.last, flips.last > 0]).toEqual([true, true]);
});

test('flips that were foreseen, in windows that a program cuts short before them, fire once and in place', async () => {
  const scenario = {
    duration: '20ms',
    nodes: { a: { messages: [{ name: 'm', id: 5, bytes: 4, period: '300us' }] }, b: {}, c: {} },
    faults: [
      { kind: 'noise', bitErrorRate: 1e-3 },
      { kind: 'burst', at: '15ms', duration: '30us', seenBy: ['c'] },
    ],
  };
  const programs = new Map([['b', (node) => node.onFrame({ id: 5 }, () => void node.send({ id: 9 }))]]);
  const [plain, whole] = [await emulate(scenario, { programs, window: 1 }), await emulate(scenario, { programs })];
  expect([whole.nodes.b.sent > 50, whole.faults.every(({ fired }) => fired > 5)]).toEqual([true, true]);
  expect(outcome(whole)).toEqual(outcome(plain));
});

test('more flips than a window takes are spread over several', async () => {
  const scenario = {
    bus: { bitrate: '1M' },
    duration: '9ms',
    nodes: { a: { messages: [{ name: 'm', id: 5, period: '1ms' }] }, b: {} },
    faults: [{ kind: 'burst', at: '1ms', duration: '6ms', bitErrorRate: 0.9 }],
  };
  const [plain, whole] = [await watch(scenario, 1), await watch(scenario)];
  expect([whole.flips.inside > 5000, whole.flips.last > 0]).toEqual([true, true]);
  expect(whole.seen).toEqual(plain.seen);
});
