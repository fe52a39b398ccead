import { bitslot, example, round, speedOf } from './tools.js';

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export const BUSES = {
  async 'gateway, three buses'() {
    const runOf = (...flags) => bitslot(['run', example('gateway.yaml'), ...flags]);
    const runs = [await runOf('--duration', '20s'), await runOf('--duration', '20s'), await runOf('--duration', '20s')];
    const [{ rounds, messages }] = runs;
    const forwarded = Object.values(messages).reduce((sum, { slowest, sent }) => sum + (slowest ? sent : 0), 0);
    const speed = median(runs.map(speedOf));
    const plain = speedOf(await runOf('--duration', '3ms', '--window', '1'));
    return [
      `${round(speed)}x real time in processes over 20 s, at the median of three: ${round(speed / plain)} times plain lockstep`,
      `${rounds} rounds for ${round(forwarded)} forwarded frames`,
      `inline: ${round(speedOf(await runOf('--duration', '20s', '--mode', 'inline')))}x`,
    ];
  },
};
