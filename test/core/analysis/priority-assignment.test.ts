import { expect, test } from 'vitest';
import { backtrack } from '../../../core/analysis/assignment/backtracking.js';
import { identifiersFor, presentOrder } from '../../../core/analysis/assignment/identifiers.js';
import { Budget, judgeOf } from '../../../core/analysis/assignment/judge.js';
import { repair } from '../../../core/analysis/assignment/repair.js';
import { proposeIdentifiers } from '../../../run/input/proposal.js';
import { analysed, each, full, scenarioOf } from '../../support/analysis.js';
import { seeds } from '../../support/effort.js';
import { bitslot } from '../../support/harness.js';
import { needing, shared } from '../../support/needs.js';
import { KINDS, tightSet, workingOrders } from '../../support/order-search.js';

const namesOf = (order) => order.map(({ name }) => name).join(' ');

test.each(KINDS)('identifiers are proposed exactly when brute force finds an order: %s', (kind) => {
  const outcomes = new Set();
  for (const seed of seeds(40, 600)) {
    const scenario = scenarioOf(tightSet(kind, seed, 4 + (seed % 2)));
    const possible = !workingOrders(scenario).next().done;
    const proposal = proposeIdentifiers(scenario);
    expect(proposal, `seed ${seed}`).toMatchObject(possible ? { found: true } : { found: false, proven: true });
    if (possible) expect(analysed(proposal.document, { margins: false }).schedulable).toBe(true);
    outcomes.add(possible);
  }
  expect(outcomes.size).toBe(2);
});

test.each(KINDS)('backtracking prunes no order that works: %s', (kind) => {
  for (const seed of seeds(15, 300)) {
    const scenario = scenarioOf(tightSet(kind, seed, 5));
    const reached = [];
    const rejectAll = (order) => ({ works: !reached.push(namesOf(order)) });
    expect(backtrack(scenario, rejectAll, new Budget(Infinity))).toBe('none');
    const pruned = [...workingOrders(scenario)].filter((order) => !reached.includes(order.join(' ')));
    expect(pruned, `seed ${seed}`).toEqual([]);
  }
});

needing('../shared')('of the 24 orders of a FIFO and an ideal node, one of the four that work is found', async () => {
  const file = shared('cases/timing/assign-fifo.yaml');
  const working = [...workingOrders(scenarioOf(file))];
  expect(working.map((order) => order.slice(0, 2).sort().join())).toEqual(Array(4).fill('m1,m2'));
  expect((await bitslot('analyze', file, '--assign', '--json')).json().proposal).toEqual({
    found: true,
    identifiers: { m1: 0x100, m2: 0x101, m0: 0x102 },
  });
});

test('an order that works with real controllers stays as it is', () => {
  for (const seed of seeds(30, 300)) {
    const { document } = proposeIdentifiers(scenarioOf(tightSet('mixed', seed, 6)));
    if (document) expect(proposeIdentifiers(scenarioOf(document)).identifiers, `seed ${seed}`).toEqual({});
  }
});

/** The FIFO's two messages must lead, and the others each have one place that will do. */
function largeSet(urgentDeadline, depth = 16) {
  const others = Array.from({ length: 40 }, (_, i) => full(`m${i}`, i, '1s', { deadline: `${135 * (i + 4)}us` }));
  const messages = [full('lax', 100, '1s'), full('urgent', 101, '1s', { deadline: urgentDeadline })];
  return scenarioOf({ nodes: { queue: { controller: 'fifo', depth, messages }, ideal: { messages: others } } });
}

test("in a large set a FIFO's messages move as a band, with no search", () => {
  expect(proposeIdentifiers(largeSet('405us'), { work: 0 }).identifiers).toMatchObject({ lax: 0, urgent: 1 });
});

test('that no order suits a FIFO is proven for a large set, though one suits ideal controllers', () => {
  expect(proposeIdentifiers(largeSet('404us'), { work: 0 })).toMatchObject({ found: false, proven: true });
});

test('a search that runs out of budget says that it proved nothing', () => {
  expect(proposeIdentifiers(largeSet('1s', 1), { work: 1e5 })).toEqual({
    found: false,
    proven: false,
    reason: expect.stringMatching(/gave up/),
  });
});

test('repair mends an order with nothing but the full analysis, and the same way each time', () => {
  const messages = Array.from({ length: 12 }, (_, i) => full(`m${i}`, i, '1s', { deadline: `${135 * (14 - i)}us` }));
  const scenario = scenarioOf(each(...messages));
  const judge = judgeOf(scenario, []);
  const repaired = () => repair(scenario, [presentOrder(scenario)], judge, new Budget(1e7));
  expect(judge(presentOrder(scenario)).works).toBe(false);
  expect(judge(repaired()).works).toBe(true);
  expect(repaired()).toEqual(repaired());
});

test('new identifiers pass over the reserved ones', () => {
  const order = scenarioOf(each(full('a', 5, '1s', { extended: true }), full('b', 0, '1s'))).messages;
  const reserved = [
    { id: 0, extended: true },
    { id: 1, extended: false },
  ];
  expect(Object.fromEntries(identifiersFor(order))).toEqual({ a: 0, b: 1 });
  expect(Object.fromEntries(identifiersFor(order, reserved))).toEqual({ a: 1, b: 2 });
});

test('with PGNs only the priority bits change, and others make room where a message cannot go higher', () => {
  const j1939 = (name, id, rest?) => full(name, id, '10ms', { extended: true, ...rest });
  const proposed = (...messages) =>
    proposeIdentifiers(scenarioOf(each(...messages)), { withPgn: new Set(['a', 'b', 'c']) });
  const urgent = { deadline: '320us' };
  expect(proposed(j1939('a', 0x0cf00400), j1939('b', 0x18fef100), j1939('c', 0x18fef200, urgent)).identifiers).toEqual({
    c: 0x08fef200,
  });
  expect(proposed(j1939('a', 0x00f00400), j1939('b', 0x1cfef100), j1939('c', 0x00fef200, urgent)).identifiers).toEqual({
    a: 0x1cf00400,
    c: 0x18fef200,
  });
  expect(proposed(j1939('a', 1, urgent), j1939('b', 2, urgent), j1939('c', 3))).toMatchObject({ proven: false });
});
