import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { analyze } from 'bitslot';
import { loadedBus } from './networks.js';
import { bitslot, example, python, round, scratchFile } from './tools.js';

function timed(work) {
  const startMs = performance.now();
  work();
  return performance.now() - startMs;
}

/** `count` messages with periods all different, at 85% of 1 Mbit/s, in rate-monotonic order. */
function messageSet(count) {
  const weights = Array.from({ length: count }, (_, i) => 100 ** (i / count));
  const baseUs = (weights.reduce((sum, weight) => sum + 1 / weight, 0) * 135) / 0.85;
  const messages = weights.map((weight, id) => ({
    name: `m${id}`,
    id,
    bytes: 8,
    period: `${Math.round(baseUs * weight)}us`,
  }));
  return { bus: { bitrate: '1M' }, nodes: { a: { messages }, b: {} } };
}

export const COMMANDS = {
  async 'first result of the README example'() {
    const { totalMs } = await bitslot(['run', example('vehicle.yaml')]);
    const emptyMs = timed(() => spawnSync(process.execPath, ['-e', '']));
    return [`${round(totalMs / 1000)} s from start to exit; an empty Node process takes ${round(emptyMs / 1000)} s`];
  },

  async 'explore, four nodes'() {
    const nodes = {
      a: { messages: [{ name: 'm', id: 0x123, data: '1122334455667788', at: '100us' }] },
      b: {},
      c: {},
      s: { share: true },
    };
    const file = scratchFile('explore.json', { bus: { bitrate: '1M' }, duration: '2ms', nodes, expect: ['agreement'] });
    const [all, one] = [
      await bitslot(['explore', file]),
      await bitslot(['explore', file, '--jobs', '1', '--shard', '1/4']),
    ];
    const rate = ({ runs, wallMs }) => (1000 * runs) / wallMs;
    return [
      `${round(rate(all))} runs a second over ${all.runs} runs: ${round(rate(all) / rate(one))} times one thread`,
    ];
  },

  async 'analysis of 2,000 messages'() {
    const [large, small] = [2000, 200].map((count) => timed(() => analyze(messageSet(count), { margins: false })));
    return [`${round(large / 1000)} s: ${round(large / small)} times as long as 200`];
  },

  async 'socketcand round trip, 8 nodes at 500 kbit/s'() {
    const script = fileURLToPath(new URL('../run/session/socketcand-clients.py', import.meta.url));
    const file = scratchFile('socketcand.json', {
      ...loadedBus(8, 0.15),
      bus: { bitrate: '500k' },
      duration: undefined,
    });
    const medians = [];
    for (const mode of ['processes', 'inline']) {
      let asked = false;
      await bitslot(['run', file, '--socketcand', '0', '--mode', mode], (stderr, child) => {
        const port = stderr.match(/socketcand at .*:(\d+)\n/)?.[1];
        if (port === undefined || asked) return;
        asked = true;
        medians.push(JSON.parse(python([script, port, 'ping', '1000']) ?? '{}').medianMs);
        child.kill('SIGINT');
      });
    }
    if (medians[0] === undefined) return ['python-can is not installed'];
    return [
      `${round(medians[0])} ms at the median with a process for each node; ${round(medians[1])} ms with the nodes inline`,
    ];
  },
};
