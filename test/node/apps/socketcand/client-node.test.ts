import { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { makeFrame } from '../../../../core/can/frame.js';
import { TimeBase } from '../../../../core/wire/time-base.js';
import { ClientNode } from '../../../../node/apps/socketcand/client-node.js';

test('a client that stops reading has a bounded backlog, and what it loses is counted', async () => {
  const socket = Object.assign(new Duplex({ read() {}, write() {} }), { setNoDelay: () => socket });
  const counts = { toClients: 0, lostToSlowClients: 0 };
  const client = new ClientNode(socket, counts, () => true);
  client.attach({
    queued: 0,
    context: { time: new TimeBase({ bitrate: 1e6 }), plan: { bus: {}, node: { depth: 1 } } },
  });
  socket.push('< open can0 >< rawmode >');
  await sleep(150);
  const notices = Array(100).fill({ type: 'frame', frame: makeFrame({ id: 1, data: '0102030405060708' }), tick: 1 });
  for (let round = 0; round < 1000; round++) client.react(() => notices);
  // Nothing is lost until the backlog is full.
  expect(socket.writableLength).toBeGreaterThan(2 ** 20);
  expect(socket.writableLength).toBeLessThan(1.1 * 2 ** 20);
  expect([counts.toClients + counts.lostToSlowClients, counts.lostToSlowClients > 70_000]).toEqual([100_000, true]);
});
