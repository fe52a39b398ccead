import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { statusOf } from '../../busd/server/routes.js';
import { Metrics } from '../../busd/results/metrics.js';
import { join, run } from '../../run/index.js';
import { load } from '../../run/input/load.js';
import { Session } from '../../run/session/session.js';
import { emulate, example, outcome, scratch, startBitslot, until } from '../support/harness.js';
import { programmedScenario } from '../support/programmed-scenario.js';

const unpaced = (result) => outcome({ ...result, lag: undefined });
const bus = { bitrate: '500k' };
const talker = { messages: [{ name: 'm', id: 1, bytes: 2, period: '2ms' }] };
const soft = (id) => ({ messages: [{ name: `m${id}`, class: 'soft', id, bytes: 1, period: '3ms', deadline: '2ms' }] });
const BROADCAST = { bus, duration: '20ms', nodes: { a: soft(1), b: soft(2), s: { share: true } } };

/** A paced session whose `start` calls `during` with the link of node b, just before b's third round of the warm-up. */
function pacedSession(options = {}, during = (_peer) => {}) {
  const { network } = load({ bus, duration: '20ms', nodes: { a: talker, b: {}, c: {} } });
  const session = new Session(network, { nodes: 'inline', realtimeStepMs: 10, ...options });
  onTestFinished(() => session.close());
  const { daemon } = session;
  const warmUp = daemon.warmUp.bind(daemon);
  const counts = { rounds: 0 };
  daemon.warmUp = () => {
    const { peer } = daemon.members[1];
    const exchange = peer.exchange.bind(peer);
    peer.exchange = (guess) => (++counts.rounds === 3 && during(peer), exchange(guess));
    return warmUp();
  };
  return { session, daemon, counts };
}

test.each([
  ['programs and faults', programmedScenario(1), {}],
  ['other programs and faults', programmedScenario(2), {}],
  ['programs in processes', programmedScenario(3), { nodes: 'processes' }],
  ['broadcasts and a SHARE', BROADCAST, {}],
  ['broadcasts and a SHARE in processes', BROADCAST, { nodes: 'processes' }],
  ['several buses in processes', example('gateway.yaml'), { duration: '130ms', nodes: 'processes' }],
  ['PROFIBUS', example('profibus.yaml'), { duration: '50ms' }],
])('a paced run of %s has the results of an unpaced one', async (_, input, settings) => {
  const paced = await emulate(input, { ...settings, realtime: true });
  expect(paced.lag).toBeDefined();
  expect(unpaced(paced)).toEqual(unpaced(await emulate(input, { ...settings, nodes: 'inline' })));
});

test('traces and the record hold nothing of the warm-up', async () => {
  const file = scratch();
  const [log, vcd, record] = ['t.log', 't.vcd', 'r.yaml'].map((name) => file(name));
  const written = async (realtime) => {
    await emulate(BROADCAST, { realtime, trace: [log, vcd], record });
    return [log, vcd, record].map((path) => readFileSync(path, 'utf8'));
  };
  expect(await written(true)).toEqual(await written(false));
});

test('a session has warmed up once it has started, and its status, metrics and log show nothing of that', async () => {
  const lines = [];
  const { session, daemon, counts } = pacedSession({ log: (line) => lines.push(line) });
  const metrics = new Metrics(daemon);
  const cold = pacedSession({ realtimeStepMs: undefined });
  await Promise.all([session.start(), cold.session.start()]);
  expect([counts.rounds > 0, cold.counts.rounds, lines]).toEqual([true, 0, []]);
  expect(statusOf(daemon)).toEqual(statusOf(cold.daemon));
  const ofBus = (text) => text.split('\n').filter((line) => /^bitslot_/.test(line));
  expect(ofBus(await metrics.scrape())).toContain('bitslot_rounds_total 0');
  expect(ofBus(await metrics.scrape())).toEqual(ofBus(await new Metrics(cold.daemon).scrape()));
});

test("the user's program starts once, at time 0, and hears only the run", async () => {
  const seen = [];
  const b = (node) => {
    seen.push(`up at ${node.nowUs}`);
    node.onFrame({}, ({ id }) => seen.push(id));
  };
  await run(
    { bus, duration: '5ms', nodes: { a: talker, b: {}, c: { listenOnly: true } } },
    { realtime: true, programs: { b, c: () => {} } },
  );
  expect(seen).toEqual(['up at 0', 1, 1, 1]);
});

test("an external node's program sits the warm-up out too, and its record replays", async () => {
  const file = scratch();
  const scenario = file('s.yaml', { bus, duration: '5ms', nodes: { a: talker, b: { external: true } } });
  const daemon = startBitslot([
    'run',
    scenario,
    '--mode=inline',
    '--realtime',
    '--port=0',
    '--json',
    '--record',
    file('r.yaml'),
  ]);
  let starts = 0;
  const program = (node) => (starts++, node.onFrame({}, () => node.send({ id: 2 })));
  await join(program, { url: await until(() => daemon.output.stderr.match(/ws:\S+/)?.[0]), name: 'b' });
  const result = (await daemon.done).json();
  expect([starts, result.nodes.b.sent, result.frames, result.membership]).toEqual([1, 3, 6, []]);
  expect((await emulate(file('r.yaml'))).fingerprint).toBe(result.fingerprint);
});

test.each([
  ['is killed', 'SIGKILL', /its link (closed|failed)/],
  ['hangs', 'SIGSTOP', /did not answer/],
])('a node that %s in the warm-up leaves in slot 0, and the others run', async (_, signal, reason) => {
  const { session, daemon } = pacedSession({ nodes: 'processes', nodeTimeoutMs: 2000 }, ({ pid }) =>
    process.kill(pid, signal),
  );
  await session.start();
  await daemon.run();
  const { membership, nodes } = daemon.result();
  expect(membership).toMatchObject([{ node: 'b', event: 'leave', slot: 0, reason: expect.stringMatching(reason) }]);
  expect([nodes.b.state, nodes.c.received]).toEqual(['crashed', 10]);
});

test('an interruption ends the warm-up at once, and the run has no slots', async () => {
  const stop = new AbortController();
  const { session, daemon, counts } = pacedSession({ signal: stop.signal }, () => stop.abort());
  await session.start();
  expect(counts.rounds).toBeLessThanOrEqual(5);
  await daemon.run();
  expect(daemon.result()).toMatchObject({ interrupted: true, slots: 0, frames: 0 });
});
