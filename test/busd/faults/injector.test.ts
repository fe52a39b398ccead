import { expect, test } from 'vitest';
import { emulate } from '../../support/harness.js';

/** 109 bits from slot 100, so its sixth EOF bit is slot 207. */
const M = { name: 'm', id: 0x123, data: '1122334455667788', at: '100us' };
const OTHER = { name: 'other', id: 0x400, data: '01', period: '1ms', offset: '150us' };
const run = (faults, rest = {}) => emulate({ nodes: { a: { messages: [M] }, b: {}, c: {} }, faults, ...rest });

test('a flip placed by time, by slot and by frame position is the same flip', async () => {
  const places = [
    { at: '207us' },
    { at: '207.999us' },
    { slot: 207 },
    { message: 'm', field: 'eof', bit: 6 },
    { message: 'm', field: 'frame', bit: 108 },
  ];
  const results = await Promise.all(places.map((place) => run([{ kind: 'flip', seenBy: ['b'], ...place }])));
  expect(new Set(results.map(({ fingerprint }) => fingerprint)).size).toBe(1);
  expect(results[0].nodes.c.received).toBe(2);
});

test('a lost arbitration is not an attempt', async () => {
  const nodes = { a: { messages: [M] }, b: { messages: [{ name: 'first', id: 1, at: '100us' }] } };
  const result = await run([{ kind: 'flip', message: 'm', attempt: 1, field: 'data', bit: 9 }], { nodes });
  expect(result).toMatchObject({ errorFrames: 1, faults: [{ fired: 1 }], nodes: { a: { tec: 7 } } });
});

test('a sender whose every attempt is corrupted is passive after 16, bus-off after 32, and back after 1,408 bits', async () => {
  const corrupt = (attempt, duration = '5ms') =>
    run([{ kind: 'flip', message: 'm', attempt, field: 'dlc', bit: 1 }], { duration });
  expect((await corrupt('1-16')).nodes.a).toMatchObject({ tec: 127, busOffs: 0 });
  expect((await corrupt('1-31')).nodes.a).toMatchObject({ tec: 247, state: 'error-passive' });
  expect((await corrupt('every', '2ms')).nodes.a).toMatchObject({ tec: 256, state: 'bus-off' });
  const recovered = await corrupt('1-32');
  expect(recovered.nodes.a).toMatchObject({ tec: 0, state: 'error-active', busOffs: 1, sent: 1 });
  // 15 suspends and the one after the 16th attempt lie between the periods; the receivers' flags end 11 bits early.
  expect(recovered.messages.m.maxResponseUs).toBe(recovered.inaccessibility.totalUs + 16 * 8 - 11 + 1408 + 109);
});

test('under manual recovery a node stays bus-off until it is told', async () => {
  const nodes = { a: { messages: [M], busOffRecovery: 'manual' }, b: {} };
  const flips = { kind: 'flip', message: 'm', attempt: '1-32', field: 'dlc' };
  expect((await run([flips], { nodes, duration: '10ms' })).nodes.a.state).toBe('bus-off');
  const told = await run([flips, { kind: 'recover', node: 'a', at: '5ms' }], { nodes, duration: '10ms' });
  // A fault inside a node acts from the slot after its own.
  expect(told.messages.m.maxResponseUs).toBe(5001 + 1408 + 109 - 100);
});

test('a failed transmitter is passive after 16 attempts, and other traffic then flows', async () => {
  const nodes = {
    a: { messages: [M] },
    b: { messages: [{ ...OTHER, period: undefined, offset: undefined, at: '150us' }] },
    c: {},
  };
  const result = await run([{ kind: 'transmitter-failure', node: 'a' }], { nodes, duration: '2150us' });
  const attemptUs = (await run([{ kind: 'transmitter-failure', node: 'a', duration: '150us' }])).inaccessibility.maxUs;
  expect(attemptUs).toBeGreaterThan(100);
  expect(result.inaccessibility.maxUs).toBe(16 * attemptUs);
  expect(result).toMatchObject({
    nodes: { a: { tec: 128, state: 'error-passive' } },
    messages: { m: { sent: 0 }, other: { sent: 1 } },
  });
});

test('a failed receiver is passive after 15 attempts, and traffic then flows without it', async () => {
  const nodes = { a: { messages: [M, OTHER] }, b: {}, c: {} };
  const result = await run([{ kind: 'receiver-failure', node: 'b' }], { nodes, duration: '5ms' });
  expect(result).toMatchObject({
    errorFrames: 15,
    frames: 6,
    nodes: { b: { state: 'error-passive', received: 0 }, c: { received: 6 } },
  });
  expect(result.checks.agreement.counterExample.outsideAssumptions).toMatch(/b was error-passive/);
});

test('noise is seeded, keeps to its time, and flips about as often as its rate says', async () => {
  const noise = (seed, duration = '1s') =>
    run([{ kind: 'noise', bitErrorRate: 1e-3, at: '100ms', duration: '400ms' }], { seed, duration });
  const [first, again, other] = [await noise(1), await noise(1), await noise(2)];
  expect(first.fingerprint).toBe(again.fingerprint);
  expect(first.fingerprint).not.toBe(other.fingerprint);
  expect(Math.abs(first.faults[0].fired - 400)).toBeLessThan(60);
  const firedBy = async (time) => (await noise(1, time)).faults[0].fired;
  expect([await firedBy('100ms'), await firedBy('500ms')]).toEqual([0, first.faults[0].fired]);
  expect((await run([{ kind: 'burst', at: '1ms', duration: '7us', bitErrorRate: 1 }])).faults[0].fired).toBe(7);
});

test('a wire stuck dominant is inaccessible for that long, plus a delimiter and an intermission', async () => {
  const result = await run([{ kind: 'stuck', level: 'dominant', at: '500us', duration: '60us' }]);
  expect(result.inaccessibility.byCause).toEqual({ stuck: { count: 1, totalUs: 71, maxUs: 71 } });
  // Rules 1 and 2, then rule 6 for 48 dominant bits after the flag.
  expect(result.nodes.b.rec).toBe(1 + 8 + 6 * 8);
});

test('a wire stuck recessive drives a sender bus-off', async () => {
  const result = await run([{ kind: 'stuck', level: 'recessive' }], { duration: '1ms' });
  expect(result).toMatchObject({ frames: 0, nodes: { a: { state: 'bus-off' }, b: { rec: 0 } } });
  expect(Object.keys(result.inaccessibility.byCause)).toEqual(['stuck']);
});

test('a crash mid-frame leaves a broken frame; after a restart the node integrates and keeps its phase', async () => {
  const nodes = { a: { messages: [{ ...M, at: undefined, period: '1ms', offset: '100us' }] }, b: {} };
  const crash = { kind: 'crash', node: 'a', at: '150us' };
  const result = await run([crash, { kind: 'restart', node: 'a', at: '2095us' }], { nodes, duration: '4ms' });
  expect(result).toMatchObject({ errorFrames: 1, nodes: { a: { state: 'error-active', restarts: 1 } } });
  expect(result.messages.m).toMatchObject({ sent: 2, minResponseUs: 109, maxResponseUs: 6 + 109 });
  expect((await run([{ ...crash, duration: '1945us' }], { nodes, duration: '4ms' })).fingerprint).toBe(
    result.fingerprint,
  );
});

test('requested overload frames add 15 bits each to the interframe space', async () => {
  const result = await run([{ kind: 'overload', node: 'b', count: 2 }]);
  expect(result).toMatchObject({
    overloadFrames: 2,
    errorFrames: 0,
    inaccessibility: { byCause: { overload: { count: 1, maxUs: 30 } } },
  });
});

test('a babbling node starves lower priorities for as long as it babbles', async () => {
  const result = await run([{ kind: 'babble', node: 'b', id: 0, at: '50us', duration: '1ms' }]);
  expect(result.nodes.b.sent).toBe(8);
  expect(result.messages.m.maxResponseUs).toBeGreaterThan(1000);
});

test('a cut splits the nodes for a time, and a second medium masks it', async () => {
  const cut = { kind: 'cut', partitions: [['c']], at: '50us', duration: '500us' };
  const split = await run([cut]);
  expect(split).toMatchObject({
    nodes: { b: { received: 1 }, c: { received: 0 } },
    checks: { agreement: { ok: false } },
  });
  expect(split.inaccessibility.byCause).toEqual({ partition: { count: 1, totalUs: 500, maxUs: 500 } });
  const bus = { bitrate: '1M', media: 2 };
  const masked = await run([cut], { bus });
  expect(masked).toMatchObject({ fingerprint: (await run([])).fingerprint, inaccessibility: { count: 0 } });
  expect((await run([cut, { ...cut, medium: 2 }], { bus })).fingerprint).toBe(split.fingerprint);
});

test('a single-shot node gives a destroyed frame up, and a listener acknowledges nothing', async () => {
  const result = await run([], { nodes: { a: { messages: [M], singleShot: true }, b: { listenOnly: true } } });
  expect(result).toMatchObject({
    errorFrames: 1,
    nodes: { a: { tec: 8, dropped: { 'single-shot': 1 } } },
    messages: { m: { dropped: 1 } },
  });
});

test('faults are counted and numbered as the scenario lists them, though one strikes several nodes', async () => {
  const { faults, warnings } = await run([
    { kind: 'restart', nodes: ['a', 'b'], at: '1ms' },
    { kind: 'flip', at: '1s' },
  ]);
  expect(faults).toEqual([
    { kind: 'restart', fired: 2 },
    { kind: 'flip', fired: 0 },
  ]);
  expect(warnings).toEqual(['fault 2 (flip at 1 s) never fired']);
});

test('a fault that never fires is reported', async () => {
  const { warnings } = await run([
    { kind: 'flip', at: '1s' },
    { kind: 'flip', message: 'm', field: 'data', bit: 65 },
    { kind: 'flip', at: '1ms' },
    { kind: 'burst', at: '2s', duration: '1ms' },
  ]);
  expect(warnings).toEqual([
    'fault 1 (flip at 1 s) never fired',
    'fault 2 (flip at data bit 65 of m, attempt 1) never fired',
    'fault 4 (burst at 2 s) never fired',
  ]);
});
