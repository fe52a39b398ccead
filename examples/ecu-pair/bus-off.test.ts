import { fileURLToPath } from 'node:url';
import { run } from 'bitslot';
import { expect, test } from 'vitest';

test('the pedal goes bus-off and recovers, and the motor is safe in between', async () => {
  const { nodes } = await run(fileURLToPath(new URL('scenario.yaml', import.meta.url)));
  expect(nodes.pedal.log.map(({ text }) => text)).toEqual(['error-passive', 'bus-off', 'error-active']);
  expect(nodes.motor.log.map(({ text }) => text)).toEqual(['driving', 'torque cut', 'driving']);
  // The pedal's 20 ms, and then 128 runs of 11 recessive bits of 2 us.
  expect(nodes.pedal.log[2].timeUs - nodes.pedal.log[1].timeUs).toBe(20_000 + 1408 * 2);
});
