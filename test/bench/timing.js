import { loadedBus, vehicleBus } from './networks.js';
import { bitslot, round, run, scratchFile } from './tools.js';

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export const TIMING = {
  async 'offsets, 300 messages on 20 nodes'() {
    const file = scratchFile('vehicle.json', vehicleBus(300, 20, '1M'));
    const plain = await bitslot(['analyze', file]);
    const phased = await bitslot(['analyze', file, '--offsets']);
    const shares = Object.entries(phased.messages).map(([name, m]) => m.responseUs / plain.messages[name].responseUs);
    return [
      `${round(phased.totalMs / 1000)} s with margins, at ${round(100 * phased.utilisation)}% load: ${round(phased.totalMs / plain.totalMs)} times as long as without offsets`,
      `the median bound is ${round(median(shares))} times that without`,
    ];
  },

  async 'drift, 32 nodes'() {
    const lines = [];
    for (const [mode, pairs] of Object.entries({ inline: 9, processes: 3 })) {
      // Runs of one scenario differ by more than drift costs, and a busy host only ever adds time.
      let [plainMs, driftingMs] = [Infinity, Infinity];
      for (let pair = 0; pair < pairs; pair++) {
        const wallMsOf = async (...flags) => (await run(loadedBus(32, 0.8), '--mode', mode, ...flags)).wallMs;
        plainMs = Math.min(plainMs, await wallMsOf());
        driftingMs = Math.min(driftingMs, await wallMsOf('--drift', '100ppm'));
      }
      lines.push(
        `${mode}: ${round(driftingMs / plainMs)} times the wall time without, at the best of ${pairs} runs each`,
      );
    }
    return lines;
  },
};
