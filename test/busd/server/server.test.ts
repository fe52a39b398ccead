import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { pack, unpack } from 'msgpackr';
import { expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { LINK_VERSION } from '../../../core/link/messages.js';
import { longTest } from '../../support/effort.js';
import { bitslot, emulate, example, scratch, startBitslot, until } from '../../support/harness.js';
import { needing } from '../../support/needs.js';

const periodic = (name, id) => ({ messages: [{ name, id, bytes: 8, period: '2ms' }] });
const NETWORK = {
  bus: { bitrate: '500k' },
  duration: '1h',
  nodes: { a: periodic('m', 1), b: periodic('n', 2), c: {} },
};

/** A paced run that others may join. */
async function openBus(flags = [], token?) {
  const env = { ...process.env, BITSLOT_TOKEN: token };
  const run = startBitslot(['run', scratch()('s.yaml', NETWORK), '--realtime', '--port', '0', '--json', ...flags], {
    env,
  });
  const url = await until(() => run.output.stderr.match(/ws:\S+/)?.[0]);
  const get = (path, headers = { authorization: `Bearer ${token}` }) =>
    fetch(url.replace('ws', 'http') + path, { headers });
  const status = async () => (await get('/status')).json();
  await until(async () => (await status()).slots > 0);
  const stop = async () => (run.child.kill('SIGTERM'), (await run.done).json());
  return { url, get, status, stop };
}

async function greet(url, hello, options?) {
  const socket = new WebSocket(url, options);
  const messages = [];
  socket.on('message', (bytes) => messages.push(unpack(bytes)));
  await once(socket, 'open');
  socket.on('error', () => {});
  socket.send(Buffer.isBuffer(hello) ? hello : pack({ type: 'hello', version: LINK_VERSION, pid: 1, ...hello }));
  await until(() => messages.length > 0);
  return { socket, messages };
}

test('listening beyond loopback needs a token', async () => {
  const { status, stderr } = await startBitslot(['busd', example('duplicate.yaml'), '--host', '0.0.0.0'], { env: {} })
    .done;
  expect([status, stderr]).toEqual([2, expect.stringMatching(/--host: listening on 0.0.0.0 needs a token/)]);
});

test('the daemon refuses a wrong token, a browser, a live name, another version and a bad hello', async () => {
  const { url, get } = await openBus(['--mode', 'inline'], 'secret');
  const headers = { authorization: 'Bearer secret' };
  await expect(greet(url, { name: 'x' })).rejects.toThrow('401');
  await expect(greet(url, { name: 'x' }, { headers: { authorization: 'Bearer guess' } })).rejects.toThrow('401');
  await expect(greet(url, { name: 'x' }, { headers, origin: 'http://localhost' })).rejects.toThrow('403');
  const answer = async (hello) => (await greet(url, hello, { headers })).messages[0];
  expect(await answer({ name: 'a' })).toMatchObject({
    type: 'refused',
    retry: true,
    reason: expect.stringMatching(/already/),
  });
  expect(await answer({ name: 'x', version: 99 })).toMatchObject({
    retry: false,
    reason: expect.stringMatching(/link version/),
  });
  expect(await answer(Buffer.from('hello?'))).toMatchObject({ type: 'refused' });
  const statuses = await Promise.all(
    ['/status', '/record', '/metrics', '/healthz?node=a', '/healthz?node=x', '/'].map((path) => get(path, {})),
  );
  expect(statuses.map(({ status }) => status)).toEqual([401, 401, 200, 200, 503, 404]);
  const node = await startBitslot(['node', '--name', 'x', '--url', url], { env: { BITSLOT_TOKEN: 'guess' } }).done;
  expect([node.status, node.stderr]).toEqual([2, expect.stringMatching(/refused the token/)]);
});

test('a peer that sends garbage, too much or nothing is dropped, and the run goes on unchanged', async () => {
  const { url, status, stop } = await openBus(['--mode', 'inline', '--node-timeout', '2s']);
  const drive = (...words) => pack([Buffer.from(Int32Array.from(words).buffer)]);
  const replies = {
    noise: Buffer.from([0xc1, 0xff, 0x00]),
    long: drive(0, 2 ** 20, 0, 0, 0, 0),
    outside: drive(0, 1, 1, 9999, 0, 0, 0, 0, 0),
    huge: Buffer.alloc(17 * 2 ** 20),
    mute: undefined,
  };
  for (const [name, reply] of Object.entries(replies)) {
    const { socket, messages } = await greet(url, { name });
    await until(() => messages.length > 1);
    if (reply) socket.send(reply);
    await until(async () => (await status()).membership.some(({ node, event }) => node === name && event === 'leave'));
  }
  const result = await stop();
  expect(result.membership.filter(({ event }) => event === 'leave').map(({ reason }) => reason)).toEqual([
    expect.stringMatching(/bad message/),
    expect.stringMatching(/slot count/),
    expect.stringMatching(/outside the window/),
    expect.stringMatching(/payload/),
    'it did not answer within 2000 ms',
  ]);
  expect(result.fingerprint).toBe((await emulate({ ...NETWORK, duration: `${result.busTimeUs}us` })).fingerprint);
});

test('nodes may start before the daemon, and come back when it restarts', async () => {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await new Promise((closed) => probe.close(closed));
  const nodes = ['a', 'b', 'c'].map((name) =>
    startBitslot(['node', '--name', name, '--url', `ws://127.0.0.1:${port}`]),
  );
  await until(() => nodes.every(({ output }) => output.stderr.includes('again')));
  const file = scratch()('s.yaml', { ...NETWORK, duration: '100ms' });

  const first = startBitslot(['busd', file, '--port', port, '--live']);
  await until(() =>
    fetch(`http://127.0.0.1:${port}/status`).then(
      async (reply) => (await reply.json()).frames > 0,
      () => false,
    ),
  );
  first.child.kill('SIGKILL');
  await first.done;
  expect((await bitslot('busd', file, '--port', port, '--json')).json().fingerprint).toBe(
    (await emulate(file)).fingerprint,
  );
  expect((await Promise.all(nodes.map(({ done }) => done))).map(({ status }) => status)).toEqual([0, 0, 0]);
});

needing('promtool')('promtool accepts the metrics, and they count what the results count', async () => {
  const { get, status } = await openBus(['--mode', 'inline']);
  await until(async () => (await status()).frames > 10);
  const before = await status();
  const text = await (await get('/metrics')).text();
  const after = await status();
  execFileSync('promtool', ['check', 'metrics'], { input: text });
  const value = (series) =>
    Number(
      text
        .split('\n')
        .find((line) => line.startsWith(`bitslot_${series} `))
        .split(' ')[1],
    );
  expect(value('frames_total')).toBeGreaterThanOrEqual(before.frames);
  expect(value('frames_total')).toBeLessThanOrEqual(after.frames);
  // An 8-byte frame takes 216 to 264 us at this rate, and m never waits.
  expect(value('response_time_seconds_bucket{le="0.00015",message="m"}')).toBe(0);
  expect(value('response_time_seconds_bucket{le="0.0004",message="m"}')).toBeGreaterThanOrEqual(before.messages.m.sent);
  expect([value('node_up{node="c"}'), value('deadline_seconds{message="n"}')]).toEqual([1, 0.002]);
});

longTest(
  'chaos on processes: every node comes back, and the record replays inline to the same fingerprint',
  async () => {
    const file = scratch();
    const scenario = file('s.yaml', { ...NETWORK, faults: [{ kind: 'noise', bitErrorRate: 1e-5 }] });
    const run = await bitslot(
      'cluster',
      'chaos',
      scenario,
      '--mode',
      'processes',
      '--events',
      '9',
      '--record',
      file('r.yaml'),
      '--json',
    );
    const { survived, events, replay, run: result } = run.json();
    expect([run.status, survived, replay.matches]).toEqual([0, true, true]);
    expect(result.membership.map(({ reason }) => reason)).toContain('it did not answer within 1000 ms');
    expect(events.filter(({ rejoinedSlot }) => Number.isInteger(rejoinedSlot)).length).toBeGreaterThan(6);
    expect(await emulate(file('r.yaml'))).toMatchObject({
      fingerprint: result.fingerprint,
      frames: result.frames,
      errorFrames: result.errorFrames,
    });
  },
);
