import { execFileSync } from 'node:child_process';
import { example, round, run, scratchFile } from './tools.js';

export const SOCKETCAN = {
  async 'SocketCAN programs with a 10 ms cycle'() {
    const heartbeat = scratchFile('heartbeat');
    execFileSync('cc', ['-O2', '-o', heartbeat, example('socketcan/heartbeat.c')]);
    const speedOf = async (node, mode) =>
      (await run({ bus: { bitrate: '500k' }, duration: '60s', nodes: { node, other: {} } }, '--mode', mode)).speed;
    const scripted = await speedOf({ messages: [{ name: 'm', id: 0x701, bytes: 1, period: '10ms' }] }, 'inline');
    const lines = [];
    for (const command of [[heartbeat], ['cangen', 'can0', '-g', '10']]) {
      const [inline, processes] = [await speedOf({ command }, 'inline'), await speedOf({ command }, 'processes')];
      lines.push(
        `${command[0].split('/').at(-1)}: ${round(inline)}x real time inline, ${round(inline / scripted)} of a listed message's; ${round(processes)}x in processes`,
      );
    }
    return lines;
  },
};
