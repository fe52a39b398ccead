import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { makeFrame } from '../../../../core/can/frame.js';
import { TimeBase } from '../../../../core/wire/time-base.js';
import { ClientNode } from '../../../../node/apps/socketcand/client-node.js';
import { until } from '../../../support/harness.js';

const FRAME = { type: 'frame', frame: makeFrame({ id: 1, data: '0102030405060708' }), tick: 1 };
const sends = (count) => '< send 321 2 1 2 >'.repeat(count);

/** A client's node on a loopback connection. Its bus takes `depth` frames in each `react`. */
async function connected(depth, options = {}) {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const far = connect(server.address().port, '127.0.0.1').setNoDelay(true).setEncoding('latin1');
  const [[near]] = await Promise.all([once(server, 'connection'), once(far, 'connect')]);
  onTestFinished(() => [far.destroy(), near.destroy(), server.close()]);
  const counts = { fromClients: 0, toClients: 0, withheldFd: 0, unsent: 0, malformed: 0 };
  const client = new ClientNode(near, counts, () => true, options);
  const rig = { client, far, near, counts, sent: [], heard: '' };
  const context = { time: new TimeBase({ bitrate: 1e6 }), plan: { bus: {}, node: { depth } } };
  client.attach({ queued: 0, send: (frame) => rig.sent.push(frame), context });
  far.on('data', (text) => (rig.heard += text)).on('error', () => {});
  return rig;
}

/** The same once frames flow. */
async function inRawMode(depth, options = {}) {
  const rig = await connected(depth, options);
  rig.far.write('< open can0 >< rawmode >');
  await until(() => (rig.client.publish([FRAME]), rig.heard.includes('frame')));
  rig.far.write('< echo >');
  await until(() => rig.heard.endsWith('< echo >'));
  return Object.assign(rig, { heard: '' });
}

test.each([10, 2000])('all %d frames that came before a reset are sent, though a write fails first', async (count) => {
  const { client, far, near, counts, sent } = await inRawMode(32);
  // The event loop does not turn between these, so the node has read nothing when it writes.
  far.write(sends(count));
  expect(far.writableLength).toBe(0);
  far.resetAndDestroy();
  client.publish([FRAME]);
  expect(near.errored).not.toBeNull();
  await new Promise((resolve) => near.on('close', resolve));
  for (let round = 0; round < count && !client.finished; round++) client.react(() => []);
  client.drop();
  expect([sent.length, counts]).toMatchObject([count, { fromClients: count, unsent: 0, malformed: 0 }]);
});

test('a client that is being slowed down has all its frames counted when it is dropped', async () => {
  const { client, far, near, counts } = await inRawMode(0);
  far.write(sends(1500));
  await until(() => counts.fromClients === 1500);
  far.write(sends(1000));
  await until(() => near.readableLength > 0);
  far.write(`${sends(1000)}< send 1`);
  expect([far.writableLength, counts.fromClients]).toEqual([0, 1500]);
  client.drop();
  expect(counts).toMatchObject({ fromClients: 3500, unsent: 3500, malformed: 1 });
});

test('frames before "open" and after foreign text are counted, and those between are sent', async () => {
  const { client, far, near, counts, sent } = await connected(32);
  far.write(`${sends(1)}< open can0 >${sends(2)}nonsense >${sends(4)}`);
  await once(near, 'close');
  client.react(() => []);
  expect([sent.length, counts]).toMatchObject([2, { fromClients: 7, unsent: 5, malformed: 1 }]);
});

test('a client that stops reading has a bounded backlog, and what it loses is counted', async () => {
  const socket = Object.assign(new Duplex({ read() {}, write() {} }), { setNoDelay: () => socket });
  const counts = { toClients: 0, lostToSlowClients: 0 };
  const client = new ClientNode(socket, counts, () => true);
  client.attach({
    queued: 0,
    context: { time: new TimeBase({ bitrate: 1e6 }), plan: { bus: {}, node: { depth: 1 } } },
  });
  socket.push('< open can0 >< rawmode >');
  await sleep(250);
  const notices = Array(100).fill(FRAME);
  for (let round = 0; round < 1000; round++) client.react(() => notices);
  // Nothing is lost until the backlog is full.
  expect(socket.writableLength).toBeGreaterThan(2 ** 20);
  expect(socket.writableLength).toBeLessThan(1.1 * 2 ** 20);
  expect([counts.toClients + counts.lostToSlowClients, counts.lostToSlowClients > 70_000]).toEqual([100_000, true]);
});

test('in raw mode every command but a frame is answered, and frames still flow', async () => {
  const rig = await inRawMode(32);
  rig.far.write('< isotpmode >< send x >< controlmode >< fdsend 123 1 1 AA >< statistics 1000 >< echo >');
  await until(() => rig.heard.endsWith('< echo >'));
  expect(rig.heard).toBe(
    '< error isotpmode is not supported >< error controlmode is not supported >< error unknown command >< echo >',
  );
  expect([rig.counts, rig.client.publish([FRAME])]).toMatchObject([{ malformed: 1, withheldFd: 1 }, true]);
});

test.each([
  [undefined, []],
  [0x1fffffff, ['0A8', '204', '204', '040', '100']],
  [0x140, ['040', '100']],
])('with the error mask %s a client gets the classes %j', async (socketcandErrors, classes) => {
  const rig = await inRawMode(32, { socketcandErrors });
  const signal = { type: 'error', error: 'ack', field: 'ack', bit: 1, transmitter: true };
  const counters = [8, 96, 104, 128, 256, 0].map((tec) => ({ type: 'counters', tec, rec: 0, tick: 1_500_000 }));
  rig.client.publish([{ type: 'signal', signal, tick: 1_500_000 }, ...counters]);
  rig.far.write('< echo >');
  await until(() => rig.heard.endsWith('< echo >'));
  expect(rig.heard).toBe(`${classes.map((hex) => ` < error ${hex} 1.500000 >`).join('')}< echo >`);
});

test.each([
  [false, '< echo >'],
  [true, ' < echo >'],
])('with quick ACKs %s, a frame and then an echo are answered by "%s"', async (socketcandQuickAck, answer) => {
  const rig = await inRawMode(32, { socketcandQuickAck });
  rig.far.write(sends(3));
  await until(() => rig.counts.fromClients === 3);
  rig.far.write('< echo >');
  await until(() => rig.heard.endsWith('< echo >'));
  expect(rig.heard).toBe(answer);
});

test.each(['< echo >', '< send 1 0 >'])(
  'a client that repeats %s and never reads the answers is cut off',
  async (text) => {
    const socket = Object.assign(new Duplex({ read() {}, write() {} }), { setNoDelay: () => socket });
    const counts = { fromClients: 0, unsent: 0, malformed: 0 };
    new ClientNode(socket, counts, () => true);
    socket.push(text.repeat(300_000));
    await once(socket, 'close');
    expect([counts.malformed, counts.unsent]).toEqual([1, text === '< echo >' ? 0 : 300_000]);
  },
);
