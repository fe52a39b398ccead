import { expect, test } from 'vitest';
import { Daemon } from '../../../busd/daemon.js';
import { Random } from '../../../core/random.js';
import { setLevel } from '../../../core/wire/line.js';
import { load } from '../../../run/input/load.js';
import { inlinePeer, loadPrograms } from '../../../run/launch/inline.js';
import { stationFor } from '../../../run/launch/stations.js';
import { seeds } from '../../support/effort.js';
import { emulate, outcome as wholeOutcome } from '../../support/harness.js';
import { programmedScenario } from '../../support/programmed-scenario.js';
import { transcript } from '../../support/transcript.js';

/** The test runner and Node spell a module's path differently in a stack. */
const outcome = (result) => JSON.parse(JSON.stringify(wholeOutcome(result)).replaceAll('file://', ''));

/** Runs inline, with `meddle` between the daemon and each node. A node whose link has closed comes back if `revive` says so. */
async function meddled(document, meddle, { programs = {}, revive = () => false } = {}) {
  const { scenario } = load(document);
  const daemon = new Daemon(scenario);
  const all = new Map([...(await loadPrograms(scenario)), ...Object.entries(programs)]);
  const admit = (name) =>
    daemon.only.membership.admit(name, (plan) => {
      const { exchange } = inlinePeer(plan, stationFor(plan, all.get(name)));
      const peer = { pid: 0, drop: (reason) => (peer.closed ??= reason) };
      peer.exchange = (guess) => (peer.closed === undefined ? meddle(guess, exchange, peer, name) : undefined);
      return peer;
    });
  for (const { name } of scenario.nodes) admit(name);
  const onCommit = () =>
    daemon.missing.filter((name) => !daemon.only.membership.isTaken(name) && revive()).forEach(admit);
  daemon.only.observers.push({ onCommit });
  await daemon.run();
  return daemon.result();
}

test('with programs, every window and mode gives the run of plain lockstep', async () => {
  const seen = { turns: 0, guesses: 0, threw: 0, errorFrames: 0 };
  for (const seed of seeds(16, 150)) {
    const scenario = programmedScenario(seed);
    const reference = await emulate(scenario, { window: 1 });
    const counted = await meddled(
      scenario,
      (guess, exchange) => (seen[guess.turn ? 'turns' : 'guesses']++, exchange(guess)),
    );
    expect(outcome(counted), `seed ${seed}`).toEqual(outcome(reference));
    const variants = [
      { window: 2 + (seed % 7) },
      { window: 300 + seed },
      ...(seed % 16 === 0 ? [{ nodes: 'processes' }] : []),
    ];
    for (const settings of variants)
      expect(outcome(await emulate(scenario, settings)), `seed ${seed}, ${JSON.stringify(settings)}`).toEqual(
        outcome(reference),
      );
    seen.threw += Object.values(reference.nodes).filter(({ error }) => error).length;
    seen.errorFrames += reference.errorFrames;
  }
  expect([seen.turns > seen.guesses / 4, seen.threw > 0, seen.errorFrames > 0], JSON.stringify(seen)).toEqual([
    true,
    true,
    true,
  ]);
});

test('turns give every drive, event and reception of single steps, in the same slots', async () => {
  for (const seed of seeds(8, 60)) {
    const scenario = programmedScenario(1000 + seed);
    expect(await transcript(scenario), `seed ${seed}`).toEqual(await transcript(scenario, 1));
  }
});

test('a node may be killed at any moment, and come back: plain lockstep gives the same bits from the record', async () => {
  let killedInTurns = 0;
  for (const seed of seeds(16, 150)) {
    const [scenario, random] = [programmedScenario(2000 + seed), new Random(seed)];
    const kill = async (guess, exchange, peer) => {
      if (random.below(40) > 0) return exchange(guess);
      // It may die before its answer, or just after it.
      const drive = random.below(2) === 0 ? await exchange(guess) : undefined;
      killedInTurns += Number(guess.turn !== undefined);
      peer.drop('killed');
      return drive;
    };
    const live = await meddled(scenario, kill, { revive: () => random.below(3) === 0 });
    const faults = [
      ...scenario.faults,
      ...live.membership.map(({ event, node, slot }) => ({ kind: event, node, slot })),
    ];
    const replay = await emulate({ ...scenario, faults }, { window: 1 });
    expect(replay.fingerprint, `seed ${seed}`).toBe(live.fingerprint);
  }
  expect(killedInTurns).toBeGreaterThan(10);
});

/** Each sends every 4 ms, and listens to the one before it. */
function ring(count, options = {}) {
  const ecu = (i) => (node) => {
    node.onFrame({ id: (i + count - 1) % count }, () => {});
    node.after(`${50 + 400 * i}us`, () => node.every('4ms', () => node.send({ id: i, data: [i] })));
  };
  const names = Array.from({ length: count }, (_, i) => `n${i}`);
  return [
    { bus: { bitrate: '1M' }, duration: '400ms', nodes: Object.fromEntries(names.map((name) => [name, options])) },
    { programs: Object.fromEntries(names.map((name, i) => [name, ecu(i)])) },
  ];
}

test.each([
  [6, {}],
  [9, {}],
  [9, { latency: '1ms' }],
])('among %i programs with %j, a frame takes about two exchanges', async (count, options) => {
  const [scenario, settings] = ring(count, options);
  let exchanges = 0;
  const { frames } = await meddled(scenario, (guess, exchange) => (exchanges++, exchange(guess)), settings);
  expect([frames > 98 * count, exchanges < 2.3 * frames], `${exchanges} exchanges`).toEqual([true, true]);
});

test('one slow program among busy scripted nodes does not make them take turns', async () => {
  const sender = (id) => ({ messages: [{ name: `m${id}`, id, bytes: 8, period: `${500 + id}us` }] });
  const scenario = {
    bus: { bitrate: '1M' },
    duration: '1s',
    nodes: { a: sender(1), b: sender(2), c: sender(3), p: {} },
  };
  let exchanges = 0;
  const programs = { p: (node) => node.every('50ms', () => node.send({ id: 9 })) };
  const { frames } = await meddled(scenario, (guess, exchange) => (exchanges++, exchange(guess)), { programs });
  expect([frames > 5900, exchanges < frames / 10], `${exchanges} exchanges`).toEqual([true, true]);
});

test.each([
  [
    'drives a bit that the wire does not have',
    ({ view, count }, { levels }) => view[0] === -1 && count > 32 && (setLevel(levels, 9, 0), true),
  ],
  [
    'withholds an ACK that it alone was to give',
    ({ count }, drive) => count > 0 && drive.count === count && drive.acted && (drive.levels.fill(-1), true),
  ],
  [
    'sends a frame that is not the one it reports',
    ({ count }, drive) => drive.count > count && (setLevel(drive.levels, drive.count - 1, 0), true),
  ],
])('a node that %s is dropped, and none of that drive counts', async (_, spoil) => {
  const [scenario, settings] = ring(4);
  const lie = async (guess, exchange, peer, name) => {
    const drive = await exchange(guess);
    if (name === 'n2' && guess.turn && guess.start > 20_000) spoil(guess, drive);
    return drive;
  };
  const live = await meddled(scenario, lie, settings);
  expect(live.membership).toEqual([
    expect.objectContaining({ node: 'n2', reason: 'it drove what it had pledged not to' }),
  ]);
  const faults = [{ kind: 'leave', node: 'n2', slot: live.membership[0].slot }];
  const replay = await emulate(
    { ...scenario, faults },
    { window: 200, programs: new Map(Object.entries(settings.programs)) },
  );
  expect(replay.fingerprint).toBe(live.fingerprint);
});
