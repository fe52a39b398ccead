import { fileURLToPath } from 'node:url';
import { bitslot, python, round, scratchFile } from './tools.js';

const SCRIPT = fileURLToPath(new URL('../run/session/socketcand-clients.py', import.meta.url));
const BITRATE = 500_000;
const TRANSFERS = 15;

/** Runs a bus for as long as python-can does a job on it. Adds what that printed to the results, as `job`. */
async function serve(messages, flags, job) {
  const file = scratchFile('clients.json', { bus: { bitrate: BITRATE }, nodes: { a: { messages }, b: {} } });
  let printed;
  const result = await bitslot(['run', file, '--socketcand', '0', '--mode', 'inline', ...flags], (stderr, child) => {
    const port = stderr.match(/socketcand at .*:(\d+)\n/)?.[1];
    if (port === undefined || printed !== undefined) return;
    printed = python([SCRIPT, port, ...job]) ?? 'null';
    child.kill('SIGINT');
  });
  return { ...result, job: JSON.parse(printed) };
}

export const SOCKETCAND = {
  async 'socketcand, 512 bytes of ISO-TP between two clients'() {
    const lines = [];
    for (const [name, flags, options] of [
      ['python-can as it is', [], []],
      ['with --socketcand-quick-ack', ['--socketcand-quick-ack'], []],
      ['with TCP_NODELAY in the clients', [], ['nodelay']],
    ]) {
      const { job, load, busTimeUs } = await serve([], flags, ['isotp', String(TRANSFERS), ...options]);
      if (job === null) return ['python-can is not installed'];
      const wireMs = (load * busTimeUs) / 1000 / TRANSFERS;
      lines.push(
        `${name}: ${round(job.medianMs)} ms, ${round(job.medianMs / wireMs)} times its ${round(wireMs)} ms on the wire`,
      );
    }
    return lines;
  },

  async 'socketcand, clients that send ten frames and close at once on a busy bus'() {
    const messages = [{ name: 'm', id: 0x100, bytes: 8, period: '1ms' }];
    const lines = [];
    for (const [name, options] of [
      ['python-can as it is', []],
      ['with TCP_NODELAY', ['nodelay']],
    ]) {
      const { job, gateway } = await serve(messages, [], ['leave', '20', ...options]);
      if (job === null) return ['python-can is not installed'];
      lines.push(`${name}: ${gateway.fromClients - gateway.unsent} of ${job.sent} frames reached the bus`);
    }
    return lines;
  },
};
