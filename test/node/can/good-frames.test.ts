import { expect, onTestFinished, test, vi } from 'vitest';
import { Controller } from '../../../core/can/controller.js';
import { Random } from '../../../core/random.js';
import { transcript } from '../../support/transcript.js';
import { seedCount } from '../../support/effort.js';

const SEEDS = seedCount(10, 40);

/** Few faults and much contention: close identifiers, tight deadlines, and every kind of mailbox. */
function crowdedBus(seed) {
  const random = new Random(seed);
  const chance = (share) => random.fraction() < share;
  const us = (least, most) => `${least + random.below(most - least)}us`;
  const ids = Array.from({ length: 12 }, () => random.below(2 ** 11));
  const message = (name) => {
    const extended = chance(0.3);
    const base = ids.pop() ^ (chance(0.5) ? 0 : random.below(2 ** 11));
    return {
      name,
      id: extended ? ((chance(0.5) ? ids[0] : base) << 18) + random.below(2 ** 18) : base,
      extended,
      ...(chance(0.15) ? { fd: true, brs: chance(0.5) } : { remote: chance(0.15) }),
      bytes: random.below(9),
      period: us(400, 1600),
      offset: us(0, 300),
      jitter: us(0, 200),
      deadline: us(40, 500),
    };
  };
  const node = (name) => ({
    controller: random.pick(['ideal', 'ideal', 'fifo', '82527', '82c200']),
    singleShot: chance(0.15),
    messages: [message(`${name}1`), message(`${name}2`)],
  });
  return {
    bus: { bitrate: '1M', dataBitrate: '4M' },
    duration: '12ms',
    seed,
    nodes: { a: node('a'), b: node('b'), c: node('c'), d: node('d'), e: {}, s: { share: true } },
    faults: [
      { kind: 'flip', at: us(0, 12_000), seenBy: ['a'] },
      { kind: 'flip', message: 'b1', attempt: 3, field: 'eof', bit: 6, seenBy: ['e'] },
    ],
  };
}

test('whole frames give every drive, event and reception of single steps, in the same slots', async () => {
  const seen = new Set();
  for (let seed = 1; seed <= SEEDS; seed++) {
    const reference = await transcript(crowdedBus(seed), 1);
    for (const { type } of reference.events) seen.add(type);
    for (const window of [undefined, 300 + seed])
      expect(await transcript(crowdedBus(seed), window), `seed ${seed}, window ${window}`).toEqual(reference);
  }
  expect([...seen]).toEqual(expect.arrayContaining(['late', 'dropped', 'copy', 'mark', 'counters']));
});

test('on a busy bus without faults, controllers take single steps in under one slot in a hundred', async () => {
  const sample = vi.spyOn(Controller.prototype, 'sample');
  onTestFinished(() => sample.mockRestore());
  const sender = (id) => ({ messages: [{ name: `m${id}`, id, bytes: 8, period: `${400 + id}us` }] });
  const nodes = { a: sender(1), b: sender(7), c: sender(20), s: { share: true } };
  const { events } = await transcript({ bus: { bitrate: '1M' }, duration: '100ms', nodes });
  expect(events.filter(({ type }) => type === 'sent').length).toBeGreaterThan(700);
  expect(sample.mock.calls.length / 4).toBeLessThan(100_000 / 100);
});
