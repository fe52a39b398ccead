import { expect, test } from 'vitest';
import { Fdl } from '../../../core/profibus/fdl.js';
import { PAPER_LINE, timingOf } from '../../../core/profibus/parameters.js';
import { StateReader, StateWriter } from '../../../core/profibus/transfer.js';
import { Random } from '../../../core/random.js';
import { stateOffers } from '../../../node/profibus/state-offers.js';
import { seeds } from '../../support/effort.js';
import { overLink } from '../../support/link.js';

const LINE = { ...PAPER_LINE, stationDelayNs: 20_000, highestAddress: 4 };
const RING = { ...LINE, ...timingOf(LINE), targetRotationBits: 4000, gapFactor: 1 };
const ROLES = [
  { address: 0, master: true },
  { address: 2, master: true },
  { address: 3, master: false },
];

/** Its requests go to the stations above, and to one that is not there. */
function busyHost(random) {
  const data = () => random.bytes(random.pick([0, 2, 8, 8, 246]));
  const request = () => ({
    to: 2 + random.below(3),
    service: random.pick(['sda', 'sdn', 'srd']),
    high: true,
    data: data(),
  });
  const ignore = () => {};
  return {
    now: 2 ** 40,
    takeRequest: () => (random.below(2) === 0 ? request() : undefined),
    replyData: data,
    ...{ onOutcome: ignore, onRequest: ignore, onTelegram: ignore, onGarbled: ignore },
  };
}

/** Every field, except that of the previous rotation's list only its being the present one counts. */
function fieldsOf(fdl) {
  const { master } = fdl;
  const fields = {
    ...fdl,
    master: master && { ...master, previousRotation: master.previousRotation === master.stations },
  };
  return JSON.stringify(fields, (key, value) => {
    if (key === 'host' || key === 'levels') return undefined;
    return value instanceof Uint8Array ? value.join() : value;
  });
}

test.each(seeds(2, 20))('every field of a data link layer survives the link, on noisy line %i', (seed) => {
  const random = new Random(seed);
  const host = busyHost(random);
  const stations = ROLES.map((role) => new Fdl(role, RING, host));
  let mostParts = 0;
  for (let slot = 0; slot < 60_000; slot++, host.now++) {
    const level = stations.reduce((and, station) => and & station.drive(), 1);
    if (slot % 97 === 0) {
      for (const [i, station] of stations.entries()) {
        const before = fieldsOf(station);
        const offers = overLink(stateOffers(station, slot));
        const copy = new Fdl(ROLES[i], RING, host);
        copy.transfer(new StateReader(offers.flatMap(({ levels, length }) => [...levels.subarray(0, length / 32)])));
        expect([fieldsOf(station), fieldsOf(copy)]).toEqual([before, before]);
        mostParts = Math.max(mostParts, offers.length);
      }
    }
    for (const station of stations) station.sample(level ^ Number(random.below(8000) === 0));
  }
  expect(mostParts).toBeGreaterThan(1);
});

test('numbers of any size come back as they were written', () => {
  const numbers = [0, 127, 128, 2 ** 31, 2 ** 32 + 1, Number.MAX_SAFE_INTEGER];
  const writer = new StateWriter();
  for (const number of numbers) writer.number(number);
  const reader = new StateReader(writer.words);
  expect(numbers.map(() => reader.number())).toEqual(numbers);
});
