import { expect, test } from 'vitest';
import { analyze } from '../../../../run/index.js';
import { seeds } from '../../../support/effort.js';
import { documentOf, randomVehicle, simulate } from '../../../support/frame-simulator.js';

const RUNS = 12;

test('a frame-level simulation stays within every bound and queue depth, and comes close to some', () => {
  const shares: number[] = [];
  for (const seed of seeds(40, 2000)) {
    const vehicle = randomVehicle(seed);
    const { messages, gateways = {} } = analyze(documentOf(vehicle), { margins: false });
    const durationNs = 10 * Math.max(...vehicle.messages.map(({ periodNs = 0 }) => periodNs));
    for (let run = 0; run < RUNS; run++) {
      const { worstNs, depths } = simulate(vehicle, run, durationNs);
      for (const [name, ns] of worstNs) {
        const share = ns / 1000 / (messages[name].responseUs ?? Infinity);
        expect(share, `${name} with seed ${seed}`).toBeLessThanOrEqual(1);
        if (name.includes('-')) shares.push(share);
      }
      for (const [gateway, ports] of Object.entries(gateways)) {
        for (const [bus, { queueDepth }] of Object.entries(ports))
          expect(depths.get(`${gateway} ${bus}`) ?? 0, `seed ${seed}`).toBeLessThanOrEqual(queueDepth ?? Infinity);
      }
    }
  }
  expect(shares.reduce((a, b) => Math.max(a, b))).toBeGreaterThan(0.9);
}, 600_000);
