import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { bitslot, emulate, example, launch, scratch, startBitslot, until } from '../../support/harness.js';
import { needing, python } from '../../support/needs.js';
import { chain } from '../../support/vehicle.js';

async function startServer(document, ...flags) {
  const run = startBitslot([
    'run',
    scratch()('s.yaml', { bus: { bitrate: '500k' }, ...document }),
    '--socketcand',
    '0',
    '--json',
    ...flags,
  ]);
  const port = await until(() => run.output.stderr.match(/socketcand at 127.0.0.1:(\d+)/)?.[1]);
  return { port, stop: async () => (run.child.kill('SIGINT'), (await run.done).json()) };
}

async function rawClient(port, bus = 'can0') {
  const socket = connect(Number(port), '127.0.0.1').setEncoding('latin1');
  onTestFinished(() => void socket.destroy());
  const exchange = async (text) => (socket.write(text), (await once(socket, 'data'))[0]);
  expect([await exchange(''), await exchange(`< open ${bus} >`), await exchange('< rawmode >')]).toEqual([
    '< hi >',
    '< ok >',
    '< ok >',
  ]);
  const client = { socket, text: '' };
  socket.on('data', (text) => (client.text += text)).on('error', () => {});
  return client;
}

const periodic = (name, id, rest = {}) => ({ name, id, bytes: 8, period: '5ms', ...rest });

needing('python-can')(
  'two python-can clients exchange 1,000 frames of every length amid traffic and faults, and the record replays',
  async () => {
    const record = scratch()('record.yaml');
    const nodes = { a: { messages: [periodic('m', 0x100)] }, b: { messages: [periodic('n', 0x400)] } };
    const faults = Array.from({ length: 2000 }, (_, i) => ({
      kind: 'flip',
      message: 'n',
      attempt: 1 + 5 * i,
      field: i % 2 ? 'data' : 'ack',
    }));
    const { port, stop } = await startServer({ nodes, faults }, '--record', record);
    const clients = await launch(python(), [
      join(import.meta.dirname, 'socketcand-clients.py'),
      port,
      'exchange',
      '1000',
    ]).done;
    expect(clients.json(), clients.stderr).toEqual({ intact: [true, true] });
    const result = await stop();
    expect(result.gateway).toMatchObject({
      clients: 2,
      fromClients: 2000,
      lostToSlowClients: 0,
      unsent: 0,
      malformed: 0,
    });
    expect(result.errorFrames).toBeGreaterThan(12);
    expect((await emulate(record)).fingerprint).toBe(result.fingerprint);
  },
);

test('frames reach a client in the exact form, and CAN FD and remote frames are withheld and counted', async () => {
  const messages = [
    periodic('empty', 5, { bytes: 0 }),
    periodic('long', 6, { fd: true }),
    periodic('ask', 7, { remote: true }),
  ];
  const { port, stop } = await startServer({ nodes: { a: { messages }, b: {} } }, '--mode', 'inline');
  const client = await rawClient(port);
  await until(() => client.text.length > 200);
  expect(client.text).toMatch(/^( < frame 005 \d+\.\d{6} {2}>)+$/);
  const { gateway: counts } = await stop();
  expect(
    Math.abs(counts.withheldFd - counts.toClients) + Math.abs(counts.withheldRemote - counts.toClients),
  ).toBeLessThan(3);
});

test('a client that sends and leaves at once loses nothing, and one that never reads stalls nobody', async () => {
  const { port, stop } = await startServer({ nodes: { a: {} } }, '--mode', 'inline');
  const [deaf, reader, writer] = [await rawClient(port), await rawClient(port), await rawClient(port)];
  deaf.socket.pause();
  writer.socket.end('< send 1 8 1 2 3 4 5 6 7 8 >'.repeat(5000));
  await until(() => reader.text.split('>').length > 5000);
  expect((await stop()).nodes).toMatchObject({ a: { received: 5000 }, 'client-3': { sent: 5000 } });
});

test('of several buses a client gets the one that it names, and a gateway carries its frames to another', async () => {
  const record = scratch()('record.yaml');
  const document = chain([{ id: 0x700, mask: 0x700, to: 'B' }], { bus: undefined, duration: undefined });
  const { port, stop } = await startServer(document, '--record', record);
  const [onA, onB, onC] = [await rawClient(port, 'A'), await rawClient(port, 'B'), await rawClient(port, 'can2')];
  const lost = connect(Number(port), '127.0.0.1').setEncoding('latin1');
  lost.write('< open D >');
  expect((await lost.toArray()).join('')).toContain('< error could not open bus >');
  onA.socket.write('< send 7AB 1 5 >');
  await until(() => onB.text.includes('frame 7AB') && onC.text.includes('frame 300'));
  const result = await stop();
  expect([onC.text.includes('frame 7AB'), result.buses.A.nodes['client-1'].sent]).toEqual([false, 1]);
  expect((await emulate(record)).fingerprint).toBe(result.fingerprint);
});

const NOISY = {
  nodes: { a: { messages: [periodic('m', 0x100)] }, b: {} },
  faults: [{ kind: 'noise', bitErrorRate: 1e-3 }],
};

test('clients get no error frames unless the user asks', async () => {
  const { port, stop } = await startServer(NOISY, '--mode', 'inline');
  const client = await rawClient(port);
  await until(() => client.text.split('frame').length > 50);
  expect([(await stop()).errorFrames > 20, client.text.includes('error')]).toEqual([true, false]);
});

test("a client's error frames and frames bear the start time, and the frames are the trace's", async () => {
  const log = scratch()('t.log');
  const flags = ['--socketcand-errors', 'all', '--start-time', '1700000000', '--trace', log];
  const { port, stop } = await startServer(NOISY, '--mode', 'inline', ...flags);
  const client = await rawClient(port);
  await until(() => client.text.split('error 088').length > 10 && client.text.includes('frame'));
  await stop();
  expect(client.text).toMatch(/^( < (error \w{3} 1700000\d{3}\.\d{6}|frame 100 1700000\d{3}\.\d{6} \w{16}) >)+$/);
  const [, time, data] = client.text.match(/frame 100 (\S+) (\w+)/);
  const logged = readFileSync(log, 'utf8').match(new RegExp(`\\((.*)\\) can0 100#${data}`))[1];
  // A receiver accepts a frame a bit before its end.
  expect(Math.round(1e6 * (logged - time))).toBe(2);
});

test('a client that is alone on the bus hears that nobody acknowledges, and that it is error-passive', async () => {
  const { port, stop } = await startServer({ nodes: { a: { listenOnly: true } } }, '--socketcand-errors', '0x24');
  const client = await rawClient(port);
  client.socket.write('< send 1 0 >');
  await until(() => client.text.split('error').length > 20);
  expect((await stop()).gateway).toMatchObject({ fromClients: 1, unsent: 1 });
  const acks = (count) => Array(count).fill('0A8');
  expect(client.text.match(/(?<=error )\w+/g).slice(0, 19)).toEqual([...acks(12), '204', ...acks(4), '204', '0A8']);
});

test.each([
  [['--socketcand-errors', 'all'], /--socketcand-errors.*no socketcand server/s],
  [['--socketcand-errors', 'all', '--mode', 'docker'], /--socketcand-errors.*no socketcand server/s],
  [['--socketcand-quick-ack'], /--socketcand-quick-ack.*no socketcand server/s],
  [['--socketcand', '0', '--socketcand-errors', 'yes'], /classes in hex/],
])('%j is refused', async (flags, message) => {
  expect((await bitslot('run', example('duplicate.yaml'), ...flags)).stderr).toMatch(message);
});

const pythonClients = async (port, ...args) =>
  (await launch(python(), [join(import.meta.dirname, 'socketcand-clients.py'), port, ...args]).done).json();

needing('python-can')('python-can loses nothing of an ISO-TP transfer to the blanks of quick ACKs', async () => {
  const { port, stop } = await startServer({ nodes: { a: {} } }, '--mode', 'inline', '--socketcand-quick-ack');
  expect(await pythonClients(port, 'isotp', '5')).toMatchObject({ intact: true });
  expect((await stop()).gateway).toMatchObject({ fromClients: 5 * 84, toClients: 5 * 84 });
});

needing('python-can')(
  'python-can clients without Nagle that send and close at once lose nothing on a busy bus',
  async () => {
    const messages = [periodic('m', 0x100, { period: '1ms' })];
    const { port, stop } = await startServer({ nodes: { a: { messages }, b: {} } }, '--mode', 'inline');
    await pythonClients(port, 'leave', '10', 'nodelay');
    expect((await stop()).gateway).toMatchObject({ fromClients: 100, malformed: 0 });
  },
);
