import { loadedBus } from './networks.js';
import { round, run } from './tools.js';

/** A run beside plain lockstep of the same network in the same mode. */
async function besideLockstep(document, ...flags) {
  const fast = await run(document, ...flags);
  const plain = await run(
    document,
    ...flags,
    '--window',
    '1',
    '--duration',
    flags.includes('inline') ? '50ms' : '1500us',
  );
  const lines = [
    `${round(fast.speed)}x real time at ${round(100 * fast.load)}% load, in ${fast.rounds} rounds`,
    `plain lockstep: ${round(plain.speed)}x, so ${round(fast.speed / plain.speed)} times as fast`,
  ];
  return { fast, lines };
}

export const EMULATION = {
  async '32 processes, 1 Mbit/s, 80% load'() {
    const { fast, lines } = await besideLockstep(loadedBus(32, 0.8));
    return [...lines, `largest node: ${round(fast.memory.child)} MB resident`];
  },
};
