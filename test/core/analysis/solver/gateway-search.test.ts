import { expect, test } from 'vitest';
import { seeds } from '../../../support/effort.js';
import { climbToBounds, tightVehicle } from '../../../support/gateway-search.js';
import { emulate } from '../../../support/harness.js';
import { needing, shared } from '../../../support/needs.js';
import { chain } from '../../../support/vehicle.js';

const STEPS = 40;

test('no flips, offsets, jitters or delays take a run through gateways above its bounds', async () => {
  const shares: number[] = [];
  for (const seed of seeds(8, 150)) {
    const { share, broken } = await climbToBounds(tightVehicle(seed), STEPS);
    expect(broken, `seed ${seed}`).toBeUndefined();
    shares.push(share);
  }
  // The search is worth something only if it comes close.
  expect(Math.max(...shares)).toBeGreaterThan(0.7);
}, 1_200_000);

test('a duplicate delays a message on a bus without errors, beyond the bound that it has without duplicates', async () => {
  const doors = { messages: [{ name: 'z', id: 0x200, bytes: 8, period: '10ms', offset: '1.3ms' }] };
  const document = chain([{ message: 'x', to: 'B' }], {
    buses: { A: { bitrate: '500k', assume: { omissionDegree: 1 } } },
    nodes: { doors },
    faults: [{ kind: 'flip', message: 'x', field: 'eof', bit: 7 }],
  });
  const { maxResponseUs, boundUs } = (await emulate(document)).messages.z;
  expect(boundUs).toBe(3 * 1080);
  expect(maxResponseUs).toBeGreaterThan(2 * 1080);
  expect(maxResponseUs).toBeLessThan(boundUs);
});

needing('../shared')(
  'no run of two-buses.yaml is above its bounds, as the clocks slide through their phases',
  async () => {
    for (const seed of seeds(2, 20)) {
      const { messages } = await emulate(shared('cases/timing/two-buses.yaml'), {
        seed,
        drift: '1000ppm',
        duration: '2s',
      });
      for (const [name, { maxResponseUs, boundUs }] of Object.entries(messages))
        expect(maxResponseUs, `${name} with seed ${seed}`).toBeLessThanOrEqual(boundUs);
    }
  },
);
