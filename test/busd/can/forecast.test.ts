import { expect, test } from 'vitest';
import { Daemon } from '../../../busd/daemon.js';
import { Random } from '../../../core/random.js';
import { load } from '../../../run/input/load.js';
import { inlinePeer } from '../../../run/launch/inline.js';
import { stationFor } from '../../../run/launch/stations.js';
import { seeds } from '../../support/effort.js';
import { overLink } from '../../support/link.js';
import { emulate, outcome } from '../../support/harness.js';
import { flippedScenario, softScenario } from '../../support/random-scenario.js';
import { transcript } from '../../support/transcript.js';

const NOISE = [
  { kind: 'noise', bitErrorRate: 5e-4 },
  { kind: 'noise', bitErrorRate: 5e-4, seenBy: ['b'] },
];

/** Five nodes that load the bus by about a half. */
function network({ format = {}, options = {}, periodUs = 1100, ...rest } = {}) {
  const node = (name, i) => ({
    messages: [{ name: `m${name}`, id: 90 - 7 * i, bytes: 6, period: `${periodUs + 37 * i}us`, ...format }],
    ...options,
  });
  const nodes = Object.fromEntries([...'abcde'].map((name, i) => [name, node(name, i)]));
  return { bus: { bitrate: '1M' }, duration: '200ms', nodes, ...rest };
}

test('soft messages that wait for each other are guessed right', async () => {
  for (const seed of seeds(12, 60)) {
    const { missedGuesses, rounds, frames } = await emulate(softScenario(seed, '60ms'));
    expect([missedGuesses, rounds < 10, frames > 100], `seed ${seed}`).toEqual([0, true, true]);
  }
});

test('soft messages among flips give the transcript of plain lockstep', async () => {
  for (const seed of seeds(6, 60)) {
    const scenario = { ...softScenario(seed), faults: NOISE };
    expect(await transcript(scenario), `seed ${seed}`).toEqual(await transcript(scenario, 1));
  }
});

test('soft messages that are later than a header can tell are guessed right', async () => {
  const format = { class: 'soft', deadline: '500us' };
  const faults = [{ kind: 'babble', node: 'a', id: 0, duration: '100ms' }];
  const result = await emulate(network({ format, faults, periodUs: 3000 }));
  expect(result.messages.mb.maxResponseUs).toBeGreaterThan(1024 * 64);
  expect(result.missedGuesses).toBeLessThan(10);
});

test('a soft frame that must be repeated as it was is guessed right', async () => {
  const faults = [{ kind: 'flip', message: 'ma', attempt: '1-12', field: 'eof', bit: 3 }];
  const result = await emulate(network({ format: { class: 'soft', deadline: '3ms' }, faults, duration: '20ms' }));
  expect(result).toMatchObject({ errorFrames: 12, missedGuesses: 0 });
});

const FD = { bus: { bitrate: '500k', dataBitrate: '2M' }, format: { fd: true, brs: true, bytes: 16 } };
const bursts = Array.from({ length: 60 }, (_, i) => ({ kind: 'burst', at: `${1 + 3 * i}ms`, duration: '9us' }));

test.each([
  ['noise on the wire', { faults: [{ kind: 'noise', bitErrorRate: 1e-3 }] }],
  ['noise that some nodes see', { faults: [{ kind: 'noise', bitErrorRate: 1e-3, seenBy: ['b', 'd'] }] }],
  ['bursts', { faults: bursts.concat(bursts.map((burst) => ({ ...burst, seenBy: ['c'] }))).slice(0, 90) }],
  ['noise and CAN FD', { ...FD, faults: NOISE }],
  ['noise and single shots', { options: { singleShot: true }, faults: NOISE }],
  ['noise and soft messages', { format: { class: 'soft', deadline: '2ms' }, faults: NOISE }],
])('there is no round to pay for %s', async (_, settings) => {
  const { errorFrames, rounds, missedGuesses } = await emulate(network(settings));
  expect(errorFrames).toBeGreaterThan(50);
  expect([missedGuesses, rounds < 12]).toEqual([0, true]);
});

test('the flags that answer a flip at a frame position are guessed right', async () => {
  const places = [{ field: 'sof' }, { field: 'id', bit: 3 }, { field: 'crc', bit: 2 }, { field: 'ack' }];
  const faults = [...places, { field: 'eof', bit: 6 }, { field: 'eof', bit: 7 }, { field: 'intermission', bit: 3 }]
    .flatMap((place) => [undefined, ['a'], ['b']].map((seenBy) => ({ ...place, seenBy })))
    .map((place, i) => ({ kind: 'flip', message: 'ma', attempt: 2 + 4 * i, ...place }));
  const result = await emulate(network({ faults }));
  expect([result.warnings, result.missedGuesses]).toEqual([[], 0]);
});

test.each([
  ['classical frames', {}],
  ['CAN FD', FD],
])("a failed transmitter's attempts at %s cost few rounds", async (_, settings) => {
  const { errorFrames, rounds } = await emulate(
    network({ ...settings, faults: [{ kind: 'transmitter-failure', node: 'c', at: '3ms' }] }),
  );
  expect(errorFrames).toBeGreaterThan(300);
  expect(rounds).toBeLessThan(errorFrames / 4);
});

test('the frames that a failed receiver destroys are guessed right', async () => {
  const result = await emulate(network({ faults: [{ kind: 'receiver-failure', node: 'c' }] }));
  expect([result.errorFrames > 10, result.missedGuesses]).toEqual([true, 0]);
});

test.each(['edcan', 'relcan', 'totcan'].flatMap((scheme) => [1, 2].map((degree) => [scheme, degree])))(
  'the frames with which %s answers, for omission degree %i, cost few rounds',
  async (scheme, omissionDegree) => {
    const format = { class: 'soft', deadline: '3ms' };
    const scenario = network({ format, periodUs: 2500, broadcast: { scheme, omissionDegree } });
    const { frames, rounds } = await emulate(scenario);
    expect([frames > 700, rounds < 25], `${rounds} rounds`).toEqual([true, true]);
    const brief = { ...scenario, duration: '12ms', faults: NOISE };
    expect(await transcript(brief)).toEqual(await transcript(brief, 1));
  },
);

/** Hints that the codec lets through, and that have little to do with what the node sends. */
function garble(offers, random) {
  const wild = (usual) => random.pick([usual, usual, usual, 0, -1, 2 ** 52, -(2 ** 52), random.below(5000)]);
  const garbled = offers.map((offer) => ({
    serial: wild(offer.serial),
    readyTick: wild(offer.readyTick),
    rank: wild(offer.rank),
    key: wild(offer.key),
    ...random.pick([offer, offer, { length: 11 + random.below(300), dataPhaseFrom: random.below(64) }].map(shapeOf)),
    levels:
      random.below(3) === 0
        ? Int32Array.from({ length: 30 }, () => random.bits())
        : Int32Array.of(...offer.levels, ...Array(30).fill(0)),
    fd: random.below(4) === 0,
    laxity: random.pick([offer.laxity, { latestStartTick: wild(9), quantumTicks: 1, deadline: wild(9) }]),
    queuedBy: random.pick([undefined, undefined, 'sender', 'receivers']),
  }));
  return overLink(garbled);
}

const shapeOf = ({ length, dataPhaseFrom }) => ({ length, dataPhaseFrom });

test('whatever a node hints, the run is the same', async () => {
  let [honest, misled] = [0, 0];
  for (const seed of seeds(8, 60)) {
    const [scenario, random] = [flippedScenario(seed), new Random(seed)];
    const daemon = new Daemon(load(scenario).scenario);
    for (const name of daemon.missing) {
      daemon.only.membership.admit(name, (plan) => {
        const peer = inlinePeer(plan, stationFor(plan));
        const exchange = (guess) => {
          const drive = peer.exchange(guess);
          return { ...drive, offers: garble(drive.offers, random) };
        };
        return { pid: peer.pid, exchange };
      });
    }
    await daemon.run();
    const reference = await emulate(scenario);
    expect(outcome(daemon.result()), `seed ${seed}`).toEqual(outcome(reference));
    honest += reference.rounds;
    misled += daemon.result().rounds;
  }
  expect(misled).toBeGreaterThan(2 * honest);
});
