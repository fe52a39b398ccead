import { expect, test } from 'vitest';
import { analyze, InputError, join, run } from '../../../../run/index.js';
import { outcome, scratch, startBitslot, until } from '../../../support/harness.js';

/** At 1 Mbit/s it takes 50 us: 34 dominant bits, 6 stuff bits and a tail of 10. The intermission takes 3 more. */
const ZEROS = { id: 0 };
/** A receiver accepts it one bit before its end. */
const ACCEPTED_US = 49;
const LATE = { latency: '200us' };

const lines = ({ log = [] }) => log.map(({ text, timeUs }) => `${text} at ${timeUs}`);
const sendAt = (delay, frame) => (node) => node.after(delay, () => node.send(frame));
const answer = (frame) => async (node) => void (await node.receive({}), node.send(frame));
const ear = (node) => node.onFrame({}, ({ id }) => node.log(id));

/** Runs beside a node that logs every frame, and holds the result to that of plain lockstep. */
async function heard(nodes, programs, rest = {}) {
  const document = { bus: { bitrate: '1M' }, duration: '2ms', nodes: { ...nodes, ear: {} }, ...rest };
  const result = await run(document, { programs: { ear, ...programs } });
  expect(outcome(result)).toEqual(outcome(await run(document, { programs: { ear, ...programs }, window: 1 })));
  const acceptedUs = (result.nodes.ear.log ?? []).map(({ timeUs }) => timeUs);
  return { ...result, acceptedUs, sofsUs: acceptedUs.map((us) => us - ACCEPTED_US) };
}

test.each([
  [undefined, 100],
  ['0us', 100],
  ['1ns', 101],
  ['200us', 300],
  ['200.5us', 301],
])('with a latency of %s, a frame from a timer at 100 us starts at %i us', async (latency, sofUs) => {
  expect((await heard({ a: { latency } }, { a: sendAt('100us', ZEROS) })).sofsUs).toEqual([sofUs]);
});

test.each([
  [undefined, 153],
  ['4us', 153],
  ['5us', 154],
  ['200us', 349],
])('with a latency of %s, the answer to a frame accepted at 149 us starts at %i us', async (latency, sofUs) => {
  const { sofsUs } = await heard({ a: {}, b: { latency } }, { a: sendAt('100us', ZEROS), b: answer(ZEROS) });
  expect(sofsUs).toEqual([100, sofUs]);
});

test('the program sees true times, and pays its latency again after each confirmation', async () => {
  const a = async (node) => {
    await node.sleep('100us');
    node.log(`woke ${node.nowUs}`);
    node.log(await node.send(ZEROS));
    node.log(await node.send(ZEROS));
  };
  const { nodes, sofsUs } = await heard({ a: LATE }, { a });
  expect(lines(nodes.a)).toEqual(['woke 100 at 100', 'sent at 350', 'sent at 600']);
  expect(sofsUs).toEqual([300, 550]);
});

test('a latency longer than the period delays each frame, and loses none', async () => {
  const a = (node) => node.every('300us', () => node.send(ZEROS));
  expect((await heard({ a: { latency: '1ms' } }, { a })).sofsUs).toEqual([1300, 1600, 1900]);
});

test('on CAN FD, latency is a time and not a number of slots', async () => {
  // 19 bits up to BRS and 9 from the ACK take 1 us each; ESI, DLC, 27 bits of CRC field and the delimiter take 0.5 us.
  const frame = { id: 0, fd: true, brs: true };
  const acceptedAfterUs = 19 + 33 / 2 + 9 - 1;
  const { acceptedUs } = await heard(
    { a: { latency: '20us' }, b: LATE, c: {} },
    // The first frame is on the wire while b's latency runs.
    { a: sendAt('100us', frame), b: sendAt('100.5us', frame) },
    { bus: { bitrate: '1M', dataBitrate: '2M' } },
  );
  expect(acceptedUs).toEqual([120 + acceptedAfterUs, 300.5 + acceptedAfterUs]);
});

test.each([
  ['50us', 0],
  ['49us', 1],
])('response time counts from the delayed queueing: a deadline of %s has %i misses', async (deadline, misses) => {
  const a = { ...LATE, messages: [{ name: 'm', id: 0, bytes: 0, deadline }] };
  const { messages } = await heard({ a }, { a: sendAt('100us', ZEROS) });
  expect(messages.m).toMatchObject({ sent: 1, maxResponseUs: 50, deadlineMisses: misses });
});

test("latency delays neither the node's listed messages nor their bounds", async () => {
  const messages = [{ name: 'm', id: 0, bytes: 0, period: '1ms', offset: '100us', deadline: '60us' }];
  const { sofsUs, messages: seen } = await heard({ a: { ...LATE, messages } }, { a: () => {} });
  // With the most stuff bits and the intermission, a frame without data takes 55 bits.
  expect([sofsUs, seen.m.maxResponseUs, seen.m.boundUs]).toEqual([[100, 1100], 50, 55]);
  const analysis = (node) => analyze({ bus: { bitrate: '1M' }, nodes: { a: { external: true, ...node }, b: {} } });
  expect(analysis({ ...LATE, messages })).toEqual(analysis({ messages }));
  expect(analysis({ ...LATE, messages }).schedulable).toBe(true);
});

test.each([
  ['101us', []],
  ['299us', []],
  ['353us', [300]],
])('a frame sent at 100 us and due at 300 us, with a crash at %s, starts at %j', async (at, sofsUs) => {
  const faults = [{ kind: 'crash', node: 'a', at }];
  expect(await heard({ a: LATE }, { a: sendAt('100us', ZEROS) }, { faults })).toMatchObject({ sofsUs, errorFrames: 0 });
});

test('a restart within the latency loses the old frame, and the program begins again', async () => {
  const faults = [{ kind: 'crash', node: 'a', at: '150us', duration: '50us' }];
  const { sofsUs, nodes } = await heard({ a: LATE }, { a: sendAt('100us', ZEROS) }, { faults });
  const prompt = await heard({ a: {} }, { a: sendAt('100us', ZEROS) }, { faults });
  // The restart is in slot 200, and the node takes its first step in the next.
  expect([prompt.sofsUs.at(-1), sofsUs, nodes.a.restarts]).toEqual([201 + 100, [201 + 100 + 200], 1]);
});

const asking = (timer) => async (node) => {
  await node.sleep('100us');
  node.log(await node.request(ZEROS, { reply: { id: 1 }, timeout: '20us', timer }));
};

test.each([
  ['plain', 120],
  ['trapped', 370],
])('a %s timeout of 20 us ends at %i us, too late to withdraw a frame on the wire', async (timer, endUs) => {
  const { sofsUs, nodes } = await heard({ a: LATE }, { a: asking(timer) });
  expect([sofsUs, lines(nodes.a), nodes.a.dropped]).toEqual([[300], [`undefined at ${endUs}`], {}]);
});

test.each([
  ['260us', [260, 313], {}],
  ['290us', [290], { withdrawn: 1 }],
])('a request is queued from 300 to 320 us, behind a frame that starts at %s', async (at, sofsUs, dropped) => {
  const result = await heard({ a: LATE, b: {} }, { a: asking('plain'), b: sendAt(at, ZEROS) });
  expect([result.sofsUs, result.nodes.a.dropped]).toEqual([sofsUs, dropped]);
});

test.each([
  [true, ['0', '0', '5']],
  [false, ['0', '5', '0']],
])('with abort: %s, two delayed frames leave an 82C200 behind a third as %j', async (abort, ids) => {
  const a = (node) => (sendAt('100us', { id: 5 })(node), sendAt('110us', ZEROS)(node));
  const controller = { controller: '82c200', copyTime: '0us', abort };
  const { nodes } = await heard({ a: { ...LATE, ...controller }, b: {} }, { a, b: sendAt('290us', ZEROS) });
  expect(nodes.ear.log.map(({ text }) => text)).toEqual(ids);
});

test('a program that throws crashes its node a latency later, after what it did before', async () => {
  const a = (node) => {
    sendAt('100us', ZEROS)(node);
    node.after('160us', () => {
      node.log('last words');
      throw new Error('broken');
    });
    sendAt('170us', ZEROS)(node);
  };
  const { sofsUs, nodes } = await heard({ a: LATE }, { a });
  expect([sofsUs, lines(nodes.a)]).toEqual([[300], ['last words at 160']]);
  expect(nodes.a).toMatchObject({ state: 'crashed', error: expect.stringContaining('Error: broken') });
});

test('a throw is reported even if the run ends within the latency', async () => {
  const a = (node) => node.after('1900us', () => Promise.reject('late'));
  const { nodes, failed } = await heard({ a: LATE }, { a }, { expect: ['programs'] });
  expect([nodes.a.error, failed]).toEqual(['late', ['programs']]);
});

test.each(['deadline', 'edcan', 'relcan', 'totcan'])(
  'a soft broadcast under %s goes as if the program had sent it a latency later',
  async (scheme) => {
    const messages = [{ name: 's', class: 'soft', id: 1, bytes: 1, deadline: '1ms' }];
    const sending = (delay, options) =>
      heard(
        { a: { ...options, messages }, b: {} },
        {
          a: (node) => node.after(delay, () => node.broadcast('s', [7])),
          b: (node) => node.onDeliver(({ data }) => node.log(data[0])),
        },
        { broadcast: { scheme }, duration: '20ms' },
      );
    const late = await sending('100us', LATE);
    expect(outcome(late)).toEqual(outcome(await sending('300us', {})));
    expect(late.nodes.b.log.map(({ text }) => text)).toEqual(['7']);
  },
);

test.each([
  ['200us', ['7', '7']],
  ['1ms', ['0', '7']],
])('with a latency of %s, hard slots at 1 and 3 ms carry %j of a payload set at 100 us', async (latency, payloads) => {
  const messages = [{ name: 'h', class: 'hard', id: 1, data: '00', period: '2ms', offset: '1ms', deadline: '1ms' }];
  const { nodes } = await heard(
    { a: { latency, messages }, b: {} },
    {
      a: (node) => node.after('100us', () => node.broadcast('h', [7])),
      b: (node) => node.onDeliver(({ data }) => node.log(data[0])),
    },
    { broadcast: { scheme: 'deadline' }, duration: '4500us' },
  );
  expect(nodes.b.log.map(({ text }) => text)).toEqual(payloads);
});

const withNode = (a, bus = { bitrate: '1M' }) => ({ bus, duration: '1ms', nodes: { a, b: {} } });
const PROFIBUS = { protocol: 'profibus', bitrate: '500k' };

test.each([
  ['below zero', withNode({ latency: '-1ms' }), /a > latency: .*-1ms/],
  ['without a unit', withNode({ latency: 5 }), /a > latency: .*5/],
  ['on PROFIBUS', { bus: PROFIBUS, nodes: { a: { address: 1, ...LATE } } }, /a > latency: /],
  ['on a SHARE', withNode({ share: true, ...LATE }), /a > latency: .*a SHARE runs no program/],
])('a latency %s is refused', async (_, document, message) => {
  const error = await run(document).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});

test('a latency draws a warning only where no program can use it', async () => {
  const about = ({ warnings }) => warnings.filter((warning) => warning.includes('latency'));
  expect(about(await run(withNode(LATE)))).toEqual([
    'node "a" has no program, so its "latency" delays nothing; ' +
      'give it a "program", or delay its messages with "offset" or "jitter"',
  ]);
  const program = scratch()('idle.mjs', 'export default () => {};');
  expect(about(await run(withNode({ ...LATE, program })))).toEqual([]);
  expect(about(await run(withNode(LATE), { programs: { a: () => {} } }))).toEqual([]);
  const messages = [{ name: 'm', id: 1, period: '1ms' }];
  expect(about(analyze(withNode({ ...LATE, messages })))).toHaveLength(1);
  expect(about(analyze(withNode({ ...LATE, messages, external: true })))).toEqual([]);
});

test('the record of an external node holds the delayed frames, and replays without delaying them again', async () => {
  const file = scratch();
  const messages = [{ name: 'm', id: 0, bytes: 0, period: '1ms', offset: '100us' }];
  const nodes = { a: { messages }, b: { external: true, ...LATE } };
  const scenario = file('s.yaml', { bus: { bitrate: '1M' }, duration: '2ms', nodes });
  const bus = startBitslot(['run', scenario, '--mode', 'inline', '--port', '0', '--json', '--record', file('r.yaml')]);
  const url = await until(() => bus.output.stderr.match(/ws:\S+/)?.[0]);
  await join((node) => node.onFrame({}, () => node.send(ZEROS)), { url, name: 'b' });
  const live = (await bus.done).json();
  const replay = await run(file('r.yaml'), { programs: { a: ear } });
  expect(lines(replay.nodes.a)).toEqual([`0 at ${349 + ACCEPTED_US}`, `0 at ${1349 + ACCEPTED_US}`]);
  expect([replay.fingerprint, replay.warnings.join()]).toEqual([
    live.fingerprint,
    expect.not.stringContaining('latency'),
  ]);
});
