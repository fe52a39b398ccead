import { closeSync, openSync, writeSync } from 'node:fs';
import { bitslot, releaseMain, round, scratchFile } from './tools.js';

const FRAMES_A_SECOND = 2000;

/** A candump log of 80 messages with periods of 20 to 100 ms, and stamps that are up to 200 us late. */
function drivingLog(minutes) {
  const path = scratchFile(`${minutes}.log`);
  const descriptor = openSync(path, 'w');
  for (let second = 0, frame = 0; second < 60 * minutes; second++) {
    let text = '';
    for (let i = 0; i < FRAMES_A_SECOND; i++, frame++) {
      const id = 0x100 + (i % 4 < 3 ? i % 40 : 40 + (i % 200));
      const micros = String(500 * i + ((frame * 7919) % 200)).padStart(6, '0');
      const data = (Math.imul(frame, 2654435761) >>> 0).toString(16).padStart(8, '0');
      text += `(${1_700_000_000 + second}.${micros}) can0 ${id.toString(16)}#${data}00FF00FF\n`;
    }
    writeSync(descriptor, text);
  }
  closeSync(descriptor);
  return { path, frames: 60 * minutes * FRAMES_A_SECOND };
}

export const LOGS = {
  async 'a log of half an hour, beside one of eight minutes'() {
    const logs = [drivingLog(30), drivingLog(8)];
    const command = (name, { path }, main) => bitslot([name, path, '--bitrate', '500k'], undefined, main);
    const rate = ({ frames }, { totalMs }) => `${round((1000 * frames) / totalMs)} frames a second`;
    const lines = [];
    for (const name of ['analyze', 'run']) {
      const [long, short] = [await command(name, logs[0]), await command(name, logs[1])];
      const memory = `${round(long.memory.own)} MB resident, ${round(long.memory.own / short.memory.own)} times as much`;
      const nodes = name === 'run' ? `; the largest node ${round(long.memory.child / short.memory.child)} times` : '';
      lines.push(`${name}: ${rate(logs[0], long)}, from start to exit; ${memory}${nodes}`);
    }
    const main = releaseMain();
    if (main)
      lines.push(`analyze by the release, of the short log: ${rate(logs[1], await command('analyze', logs[1], main))}`);
    return lines;
  },
};
