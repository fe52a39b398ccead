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
    for (const mode of ['inline', 'processes']) {
      const ratios = [];
      for (let pair = 0; pair < 3; pair++) {
        const plain = await run(loadedBus(32, 0.8), '--mode', mode);
        const drifting = await run(loadedBus(32, 0.8), '--mode', mode, '--drift', '100ppm');
        ratios.push(drifting.wallMs / plain.wallMs);
      }
      lines.push(`${mode}: ${round(median(ratios))} times the wall time without, at the median of three pairs`);
    }
    return lines;
  },
};
