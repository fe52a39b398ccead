import { expect, test } from 'vitest';
import { Daemon } from '../../../busd/daemon.js';
import { record } from '../../../busd/results/recorder.js';
import { nodesOf } from '../../../core/model/network.js';
import { Random } from '../../../core/random.js';
import { replayOf } from '../../../core/scenario/document/recording.js';
import { loadNetwork } from '../../../run/input/load.js';
import { admitInline, inlinePeer, loadPrograms } from '../../../run/launch/inline.js';
import { stationFor } from '../../../run/launch/stations.js';
import { seeds } from '../../support/effort.js';
import { emulate, example, outcome as wholeOutcome } from '../../support/harness.js';
import { randomNetwork } from '../../support/random-network.js';
import { layeredScenario, mixedScenario, randomScenario } from '../../support/random-scenario.js';
import { chain } from '../../support/vehicle.js';

/** The test runner and Node spell a module's path differently in a stack. */
const outcome = (result) => JSON.parse(JSON.stringify(wholeOutcome(result)).replaceAll('file://', ''));
const copiesSent = ({ messages }) => Object.values(messages).reduce((sum, m) => sum + (m.slowest ? m.sent : 0), 0);

test.each([false, true])(
  'every window and mode gives the run of plain lockstep; with programs: %s',
  async (programs) => {
    const seen = { copies: 0, errorFrames: 0, misses: 0, excused: 0 };
    for (const seed of seeds(4, 40)) {
      const network = randomNetwork(seed + 1000 * Number(programs), { programs });
      const reference = await emulate(network, { window: 1 });
      const variants = [
        {},
        { window: 2 + (seed % 7) },
        { window: 300 + seed },
        ...(seed % 12 === 3 ? [{ nodes: 'processes' }] : []),
      ];
      for (const settings of variants)
        expect(outcome(await emulate(network, settings)), `seed ${seed}, ${JSON.stringify(settings)}`).toEqual(
          outcome(reference),
        );
      seen.copies += copiesSent(reference);
      seen.errorFrames += reference.errorFrames;
      seen.misses += Number(!reference.checks.deadlines.ok);
      seen.excused += reference.checks.deadlines.excused;
    }
    expect(Object.entries(seen).filter(([, count]) => count === 0)).toEqual([]);
  },
);

test('an instance that a restart keeps from the next gateway until after its deadline is excused in every window', async () => {
  const network = randomNetwork(1090, { programs: true });
  const reference = await emulate(network, { window: 1 });
  expect(reference.checks.deadlines.excuses).toContainEqual(expect.objectContaining({ node: 'g1', count: 3 }));
  expect(outcome(await emulate(network))).toEqual(outcome(reference));
});

/** Links close and come back at any moment, each port's on its own, and the run is stopped at some round. */
async function disturbed(document, random, window) {
  const { network } = loadNetwork(document);
  const stop = new AbortController();
  const daemon = new Daemon(network, { window, signal: stop.signal });
  const programs = await loadPrograms({ nodes: nodesOf(network) });
  const admit = (host, name) =>
    host.membership.admit(name, (plan) => {
      const { exchange } = inlinePeer(plan, stationFor(plan, programs.get(name)));
      const peer = { pid: 0 };
      peer.exchange = (guess) => {
        if (guess.count > 0 && random.fraction() < (plan.node.buses ? 0.03 : 0.005)) peer.closed ??= 'it was killed';
        return peer.closed === undefined ? exchange(guess) : undefined;
      };
      return peer;
    });
  const revive = (share) => {
    for (const host of daemon.hosts)
      for (const name of host.membership.missing)
        if (!host.membership.isTaken(name) && random.fraction() < share) admit(host, name);
  };
  revive(1);
  daemon.afterRound.push(() => (revive(0.4), random.fraction() < 0.005 && stop.abort()));
  const recording = record(daemon);
  await daemon.run();
  return { result: daemon.result(), recording: recording() };
}

test('a run whose nodes are killed at any moment replays to the same bits on every bus', async () => {
  let departures = 0;
  for (const seed of seeds(12, 300)) {
    const document = randomNetwork(5000 + seed, { programs: seed % 4 === 0 });
    const { result, recording } = await disturbed(document, new Random(seed), [37, 150, 400][seed % 3]);
    const replayed = await emulate(replayOf(document, recording), { window: seed % 5 === 0 ? 1 : undefined });
    const fingerprints = ({ buses }) => Object.values(buses).map(({ fingerprint }) => fingerprint);
    expect(fingerprints(replayed), `seed ${seed}`).toEqual(fingerprints(result));
    expect(replayed.fingerprint).toBe(recording.fingerprint);
    departures += recording.faults.length;
  }
  expect(departures).toBeGreaterThan(50);
});

const MASK = { id: 0x100, mask: 0x700, to: 'B' };
test.each([
  ['a mask with a range of delays', { ...MASK, minDelay: '10us', delay: '2ms' }, { id: 0x150 }],
  ['a mask with a period', { ...MASK, period: '5ms' }, { id: 0x150 }],
  ['a route for the identifier that it borrows', { message: 'x', to: 'B' }, { id: 0x100 }],
  ['a mask onto a bus that has its identifier', { id: 0x200, to: 'B' }, { id: 0x200 }],
  ['a mask onto a bus that cannot carry it', MASK, { id: 0x150, fd: true, data: new Uint8Array(12) }],
])("a guest's frame that meets %s replays to the same bits", async (_, route, frame) => {
  const document = chain([route], { buses: { A: { bitrate: '500k', fd: true } } });
  const daemon = new Daemon(loadNetwork(document).network);
  const guest = (node) => node.every('7ms', () => node.send(frame));
  admitInline(daemon, daemon.missing);
  daemon.hosts[0].membership.admit('guest', (plan) => inlinePeer(plan, stationFor(plan, guest)));
  const recording = record(daemon);
  await daemon.run();
  const { fingerprint, nodes } = daemon.result();
  expect(nodes.guest.sent).toBe(7);
  expect((await emulate(replayOf(document, recording()))).fingerprint).toBe(fingerprint);
});

/** Puts a scenario on one of several buses. Aliases keep the seeds that its names gave it. */
function asBus(name, { bus, nodes, faults, limits, broadcast }) {
  const own = (given) => `${given}.${name}`;
  const entries = Object.entries(nodes).map(([alias, node]) => [
    own(alias),
    {
      ...node,
      alias,
      bus: name,
      messages: node.messages?.map((message) => ({ ...message, name: own(message.name), alias: message.name })),
    },
  ]);
  const renamed = (value) => (Array.isArray(value) ? value.map(renamed) : own(value));
  const keys = ['node', 'message', 'seenBy', 'partitions'];
  return {
    bus: [name, { ...bus, limits, broadcast }],
    nodes: entries,
    faults: faults.map((fault) => ({
      ...Object.fromEntries(
        Object.entries(fault).map(([key, value]) => [key, keys.includes(key) ? renamed(value) : value]),
      ),
      bus: name,
    })),
  };
}

test('buses that nothing joins give the results that they give alone', async () => {
  for (const seed of seeds(8, 100)) {
    const slow = { ...randomScenario(seed + 500), bus: { bitrate: '83.333k' } };
    const alone = [layeredScenario(seed), mixedScenario(seed), slow].map((one) => ({ ...one, seed, drift: undefined }));
    const parts = alone.map((one, i) => asBus('ABC'[i], one));
    const { buses } = await emulate({
      ...{ seed, duration: '5ms', buses: Object.fromEntries(parts.map(({ bus }) => bus)) },
      nodes: Object.fromEntries(parts.flatMap(({ nodes }) => nodes)),
      faults: parts.flatMap(({ faults }) => faults),
    });
    for (const [i, one] of alone.entries()) {
      const { fingerprint, load, frames, errorFrames, inaccessibility } = await emulate(one);
      expect(buses['ABC'[i]], `seed ${seed}`).toMatchObject({
        fingerprint,
        load,
        frames,
        errorFrames,
        inaccessibility,
      });
    }
  }
});

test('a forwarded frame does not cost a round', async () => {
  const document = { ...loadNetwork(example('gateway.yaml')).network.document, faults: [], duration: '3s' };
  const result = await emulate(document);
  expect([copiesSent(result) > 2000, result.missedGuesses, result.rounds < 30]).toEqual([true, 0, true]);
});
