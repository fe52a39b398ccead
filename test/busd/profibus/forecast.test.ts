import { expect, test } from 'vitest';
import { Daemon } from '../../../busd/daemon.js';
import { Receipt } from '../../../core/link/events.js';
import { Hint } from '../../../core/profibus/hint.js';
import { Random } from '../../../core/random.js';
import { recessiveLine } from '../../../core/wire/line.js';
import { load } from '../../../run/input/load.js';
import { inlinePeer } from '../../../run/launch/inline.js';
import { stationFor } from '../../../run/launch/stations.js';
import { seeds } from '../../support/effort.js';
import { emulate, example, outcome } from '../../support/harness.js';
import { profibusScenario } from '../../support/profibus-scenario.js';
import { lineText } from '../../support/rig.js';
import { observe } from '../../support/transcript.js';

const BUS = { protocol: 'profibus', bitrate: '500k', highestAddress: 40 };

/** All that the nodes drove and reported, whatever the windows were. A node that is down drives recessive. */
async function transcript(document, window?) {
  const [events, drives, receipts] = [[], [], []];
  await observe(document, window, ({ start, count, events: committed, nodes }) => {
    events.push(...committed);
    nodes.forEach(({ drove, receipts: own }, node) => {
      drives[node] = (drives[node] ?? '') + lineText(drove ?? recessiveLine(count), 0, count);
      for (let i = 0; i < own.length; i += Receipt.Size) (receipts[node] ??= []).push(4 * start + own[i]);
    });
  });
  return { events: events.sort((a, b) => a.slot - b.slot || a.node - b.node), drives, receipts };
}

/** Runs inline, with each node's hints passed through `change`. */
async function withHints(document, change) {
  const daemon = new Daemon(load(document).scenario);
  for (const name of daemon.missing) {
    daemon.only.membership.admit(name, (plan) => {
      const peer = inlinePeer(plan, stationFor(plan, undefined));
      const exchange = (guess) => {
        const drive = peer.exchange(guess);
        return { ...drive, offers: change(drive.offers, guess.start) };
      };
      return { ...peer, exchange };
    });
  }
  await daemon.run();
  return daemon.result();
}

/** Spoils offers in ways that the link lets through. */
function spoiler(seed) {
  const random = new Random(seed);
  const withLevels = (offer, change) => ({ ...offer, levels: offer.levels.map(change) });
  const ways = [
    (offer) => offer,
    () => [],
    (offer) => [offer, offer],
    (offer) => withLevels(offer, () => random.bits()),
    (offer) => withLevels(offer, () => -1),
    (offer) => withLevels(offer, (word) => (random.below(4) === 0 ? word ^ (1 << random.below(32)) : word)),
    (offer) => ({ ...offer, length: 11 + random.below(offer.length - 10) }),
    (offer) => ({ ...offer, key: random.pick([-1, Hint.HighRequest, Hint.LowRequest, Hint.State]) }),
    (offer) => ({ ...offer, readyTick: random.pick([-1, 1]) * Number.MAX_SAFE_INTEGER }),
  ];
  return (offers) => offers.flatMap((offer) => random.pick(ways)(offer));
}

test.each(seeds(12, 200))('network %i drives and reports the same under faults as with a window of 1', async (seed) => {
  const document = profibusScenario(seed, { bits: 15_000, faultCount: 6 });
  const plain = await transcript(document, 1);
  expect(plain.events.some(({ type }) => type === 'telegram')).toBe(true);
  expect(await transcript(document)).toEqual(plain);
  expect(await transcript(document, 37 + seed)).toEqual(plain);
});

test.each(seeds(4, 60))('the monitor makes the same of network %i as with a window of 1', async (seed) => {
  const document = profibusScenario(1000 + seed, { bits: 15_000, faultCount: 6 });
  expect(outcome(await emulate(document))).toEqual(outcome(await emulate(document, { window: 1 })));
});

test.each(seeds(15, 200))('without faults, no guess about network %i misses', async (seed) => {
  const { missedGuesses, rounds, frames } = await emulate(profibusScenario(seed, { bits: 100_000 }));
  expect([missedGuesses, rounds <= 8, frames > 50]).toEqual([0, true, true]);
});

test.each(seeds(8, 100))('flips, and a stuck line, cost network %i no missed guess', async (seed) => {
  const result = await emulate(profibusScenario(seed, { bits: 60_000, faultCount: 8, kinds: ['flip', 'stuck'] }));
  expect([result.missedGuesses, result.errorFrames > 0]).toEqual([0, true]);
});

test.each(seeds(15, 200))('after a storm of faults, the forecast of network %i is soon in step again', async (seed) => {
  const missedAt = [];
  let lastFault = 0;
  const document = profibusScenario(seed, { bits: 80_000, faultCount: 10, stormBits: 15_000 });
  await observe(document, undefined, ({ start, events }, { bus }) => {
    if (bus.missedGuesses > missedAt.length) missedAt.push(start);
    lastFault = events.findLast(({ type }) => ['fault', 'flip', 'up', 'down'].includes(type))?.slot ?? lastFault;
  });
  expect(lastFault).toBeGreaterThan(0);
  expect(missedAt.filter((slot) => slot > lastFault).length).toBeLessThanOrEqual(2);
});

test('the example, with its crash, join and flip, takes few rounds, also over the link', async () => {
  const run = (nodes) => emulate(example('profibus.yaml'), { duration: '1s', nodes });
  for (const { rounds, missedGuesses, frames } of [await run('inline'), await run('processes')])
    expect([rounds < 25, missedGuesses, frames > 3000]).toEqual([true, 0, true]);
});

test('16 masters that form a ring from cold, and ask 16 slaves of which one is dead, are guessed right', async () => {
  const nodes = {};
  for (let i = 0; i < 16; i++) {
    nodes[`m${i}`] = { address: 2 * i, messages: [{ name: `ask${i}`, to: `s${i}`, bytes: i, period: '50ms' }] };
    nodes[`s${i}`] = { role: 'slave', address: 60 + i, replyBytes: 3 * i };
  }
  const result = await emulate({
    bus: BUS,
    duration: '600ms',
    nodes,
    faults: [{ kind: 'crash', node: 's3', at: '0' }],
  });
  expect([result.ring.stations.length, result.nodes.m3.dropped['no-reply'] > 5]).toEqual([16, true]);
  expect([result.missedGuesses, result.rounds < 15]).toEqual([0, true]);
});

test('masters whose queues overflow are guessed right', async () => {
  const flood = (name, priority) => ({ name, to: 's', bytes: 30, priority, period: '400us' });
  const nodes = {
    a: { messages: [flood('high', 'high'), flood('low', 'low')] },
    b: { messages: [flood('other', 'low')] },
    s: { role: 'slave', address: 50, replyBytes: 4 },
  };
  const result = await emulate({ bus: BUS, duration: '400ms', nodes });
  expect([result.missedGuesses, result.nodes.a.dropped['queue-full'] > 0]).toEqual([0, true]);
});

test('spoilt hints cost rounds while they last, and nothing else', async () => {
  const misled = [];
  for (const seed of seeds(8, 200)) {
    const document = profibusScenario(seed, { bits: 30_000, faultCount: 2, kinds: ['flip'] });
    const spoil = spoiler(seed);
    let lateRounds = 0;
    const spoilt = await withHints(document, (offers, slot) => {
      if (slot < 10_000) return spoil(offers);
      lateRounds += 1 / Object.keys(document.nodes).length;
      return offers;
    });
    expect(outcome(spoilt), `seed ${seed}`).toEqual(outcome(await withHints(document, (offers) => offers)));
    expect(lateRounds, `seed ${seed}`).toBeLessThan(20);
    misled.push(spoilt.missedGuesses > 0);
  }
  // Some ways of spoiling are harmless, and a seed may draw only those.
  expect(misled.filter(Boolean).length / misled.length).toBeGreaterThan(0.9);
});
