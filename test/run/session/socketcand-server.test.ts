import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { emulate, launch, scratch, startBitslot, until } from '../../support/harness.js';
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
