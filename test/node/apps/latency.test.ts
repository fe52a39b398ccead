import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { analyze, join, run } from '../../../run/index.js';
import { emulate, outcome, scratch, startBitslot, until } from '../../support/harness.js';

// At 1 Mbit/s a slot is a microsecond. Identifier 0 without data is 34 dominant bits up to the end of its CRC, which is
// 0. With their 6 stuff bits and a tail of 10, the frame takes 50 slots. Receivers accept it one slot before its end.
const ZEROS = { id: 0 };
const [SENT_US, ACCEPTED_US] = [50, 49];
const asker = (at) => ({ messages: [{ name: 'ask', ...ZEROS, bytes: 0, at }] });

/** Runs `program` on node b, and holds the result to plain lockstep. */
async function runOnB(program, b, { nodes = { a: asker('100us') }, ...rest } = {}) {
  const document = { bus: { bitrate: '1M' }, duration: '3ms', nodes: { ...nodes, b }, ...rest };
  const result = await run(document, { programs: { b: program } });
  expect(outcome(result)).toEqual(outcome(await run(document, { programs: { b: program }, window: 1 })));
  return { ...result, log: (result.nodes.b.log ?? []).map(({ timeUs, text }) => [timeUs, text]) };
}

const answering = (node) =>
  node.onFrame(ZEROS, async ({ timeUs }) => {
    node.log(`heard at ${timeUs}, now ${node.nowUs}`);
    node.log(await node.send(ZEROS));
  });

// The question is accepted at 149 us, and the bus is free from 153 us.
test.each([
  [undefined, 153],
  ['0ms', 153],
  ['4us', 153],
  ['5us', 154],
  ['4001ns', 154],
  ['1ms', 1149],
])(
  'with a latency of %s a reply starts at %i us, and the clock and the log are not delayed',
  async (latency, sofUs) => {
    const { log } = await runOnB(answering, { latency });
    expect(log).toEqual([
      [149, 'heard at 149, now 149'],
      [sofUs + SENT_US, 'sent'],
    ]);
  },
);

test('timers keep their times, and several frames can be on their way at once', async () => {
  const program = (node) =>
    node.every('200us', async () => {
      const dueUs = node.nowUs;
      if (dueUs <= 600) node.log(`${dueUs} ${await node.send(ZEROS)}`);
    });
  const { log } = await runOnB(program, { latency: '1ms' }, { nodes: { a: {} } });
  expect(log).toEqual([200, 400, 600].map((us) => [us + 1000 + SENT_US, `${us} sent`]));
});

test("a node's scripted messages are not delayed", async () => {
  const [plain, late] = [
    await runOnB(() => {}, asker('100us'), { nodes: { a: {} } }),
    await runOnB(() => {}, { ...asker('100us'), latency: '1ms' }, { nodes: { a: {} } }),
  ];
  expect([late.messages.ask.maxResponseUs, late.fingerprint]).toEqual([SENT_US, plain.fingerprint]);
});

test('a response time and a deadline count from the end of the latency', async () => {
  const program = (node) => node.after('100us', () => node.send(ZEROS));
  const sending = async (deadline) => {
    const messages = [{ name: 'm', ...ZEROS, bytes: 0, deadline }];
    return (await runOnB(program, { latency: '1ms', messages }, { nodes: { a: {} } })).messages.m;
  };
  expect(await sending('50us')).toMatchObject({ sent: 1, maxResponseUs: SENT_US, deadlineMisses: 0 });
  expect(await sending('49us')).toMatchObject({ sent: 1, deadlineMisses: 1 });
});

test('on CAN FD the latency is a time, however short the slots within it', async () => {
  const fd = { id: 5, fd: true, brs: true };
  const bus = { bitrate: '1M', dataBitrate: '4M' };
  // The second frame has short slots, and lies wholly within the latency.
  const messages = [...asker('100us').messages, { name: 'fast', ...fd, bytes: 64, at: '200us' }];
  const { log, messages: results } = await runOnB(answering, { latency: '1ms' }, { bus, nodes: { a: { messages } } });
  // It shifts the slots that follow by its fraction of a microsecond, and the reply takes the first at or after 1149 us.
  const sofUs = 1149 + (results.fast.maxResponseUs % 1);
  expect(log[1]).toEqual([sofUs + SENT_US, 'sent']);
  expect(sofUs).toBeGreaterThan(1149);
});

test('a program sees the error counters of its own time', async () => {
  // Its own frame starts at 1100 us and is hit once: TEC rises by 8, and falls by 1 with the repeat. The question is hit too: REC rises and falls by 1.
  const faults = [
    { kind: 'flip', message: 'm', attempt: 1, field: 'crc', bit: 3 },
    { kind: 'flip', message: 'ask', attempt: 1, field: 'crc', bit: 3 },
  ];
  const program = (node) => {
    node.after('100us', () => node.send({ id: 1 }));
    for (const us of [90, 160, 300, 1090, 1160, 1300]) node.after(`${us}us`, () => node.log(`${node.tec} ${node.rec}`));
  };
  const { log } = await runOnB(program, { latency: '1ms', messages: [{ name: 'm', id: 1, bytes: 0 }] }, { faults });
  expect(log).toEqual([
    [90, '0 0'],
    [160, '0 1'],
    [300, '0 0'],
    [1090, '0 0'],
    [1160, '8 0'],
    [1300, '7 0'],
  ]);
});

const throwing = (node) =>
  node.after('200us', () => {
    node.log('last');
    node.after('1us', () => node.log('never'));
    throw new Error('broken');
  });

test('a throw crashes the node only after the latency', async () => {
  const nodes = { a: asker('1100us'), c: { messages: [{ name: 'later', id: 1, at: '1210us' }] } };
  const {
    log,
    nodes: { b },
  } = await runOnB(throwing, { latency: '1ms' }, { nodes });
  expect(b).toMatchObject({ state: 'crashed', received: 1, error: expect.stringContaining('broken') });
  expect(log).toEqual([[200, 'last']]);
});

test('a log and a throw are reported though the run ends within the latency, and a frame is not sent', async () => {
  const program = (node) => (node.after('100us', () => node.send(ZEROS)), throwing(node));
  const result = await runOnB(program, { latency: '1h' }, { nodes: { a: {} }, expect: ['programs'] });
  expect(result).toMatchObject({ frames: 0, failed: ['programs'], log: [[200, 'last']] });
  expect(result.nodes.b.error).toContain('broken');
});

test('a wrong request throws at once', async () => {
  const program = (node) => {
    try {
      node.send(ZEROS);
    } catch (error) {
      node.log(error.message);
    }
  };
  const { log } = await runOnB(program, { latency: '1ms', listenOnly: true }, { nodes: { a: {} } });
  expect(log).toEqual([[0, 'A listen-only node cannot send.']]);
});

test('a crash loses what is still on its way, and a restarted program begins afresh', async () => {
  const program = (node) => {
    node.log('up');
    node.after('100us', async () => (node.log('sending'), node.log(await node.send(ZEROS))));
  };
  const faults = [{ kind: 'crash', node: 'b', at: '1050us', duration: '200us' }];
  const { log, frames } = await runOnB(program, { latency: '1ms' }, { nodes: { a: {} }, faults });
  // The first start is logged at 1000 us, and the first frame would have been queued at 1100 us.
  const upUs = 1251;
  expect(log).toEqual([
    [0, 'up'],
    [upUs, 'up'],
    [upUs + 100, 'sending'],
    [upUs + 1100 + SENT_US, 'sent'],
  ]);
  expect(frames).toBe(1);
});

test.each([
  ['trapped', 1100 + SENT_US + 300],
  ['plain', 100 + 300],
])('a request with a %s timer gives up at %i us, and its frame is sent all the same', async (timer, atUs) => {
  const program = (node) =>
    node.after('100us', async () =>
      node.log(String(await node.request(ZEROS, { reply: { id: 1 }, timeout: '300us', timer }))),
    );
  const { log, frames } = await runOnB(program, { latency: '1ms' }, { nodes: { a: {} } });
  expect([log, frames]).toEqual([[[atUs, 'undefined']], 1]);
});

test.each([
  ['40us', 0],
  ['60us', 1],
])('a request that gives up after %s is withdrawn that long after it was queued', async (timeout, sent) => {
  // It is queued at 1100 us, behind a frame that holds the bus from 1099 us to 1152 us.
  const program = (node) =>
    node.after('100us', () => node.request({ id: 1 }, { reply: { id: 2 }, timeout, timer: 'plain' }));
  const { nodes } = await runOnB(program, { latency: '1ms' }, { nodes: { a: asker('1099us') } });
  expect(nodes.b.sent).toBe(sent);
});

test.each(['deadline', 'edcan', 'totcan'])('a broadcast by %s is as one made that much later', async (scheme) => {
  const messages = [{ name: 'm', class: 'soft', id: 1, bytes: 1, deadline: '500us' }];
  const broadcasting = (at, latency) => {
    const program = (node) => {
      node.onDeliver(({ data }) => node.log(`delivered ${data}`));
      node.after(at, () => node.broadcast('m', [7]));
    };
    return runOnB(program, { latency, messages }, { nodes: { a: {}, c: {} }, broadcast: { scheme } });
  };
  const [late, plain] = [await broadcasting('100us', '1ms'), await broadcasting('1100us')];
  expect(outcome(late)).toEqual(outcome(plain));
  expect(late.log).toEqual([[expect.any(Number), 'delivered 7']]);
});

test('an external node has its latency, and its record replays without it', async () => {
  const file = scratch();
  const nodes = { a: asker('100us'), b: { external: true, latency: '1ms' } };
  const scenario = file('s.yaml', { bus: { bitrate: '1M' }, duration: '3ms', nodes });
  const bus = startBitslot(['run', scenario, '--mode', 'inline', '--port', '0', '--json', '--record', file('r.yaml')]);
  await join(answering, { url: await until(() => bus.output.stderr.match(/ws:\S+/)?.[0]), name: 'b' });
  const result = (await bus.done).json();
  expect([result.nodes.b.log[1], result.warnings]).toEqual([
    { timeUs: 100 + ACCEPTED_US + 1000 + SENT_US, text: 'sent' },
    [],
  ]);
  expect(readFileSync(file('r.yaml'), 'utf8')).not.toContain('latency');
  expect((await emulate(file('r.yaml'))).fingerprint).toBe(result.fingerprint);
});

test.each([
  ['-5ms', '"-5ms" is not a time'],
  ['soon', '"soon" is not a time'],
  [5, '5 has no unit'],
  ['2401h', '"2401h" is not a time'],
])('a latency of %s is refused', (latency, cause) => {
  const file = scratch()('s.yaml', { bus: { bitrate: '1M' }, nodes: { a: { latency } } });
  expect(() => analyze(file)).toThrow(`s.yaml:5:5: latency: ${cause}`);
});

test('PROFIBUS has no latency', async () => {
  const document = { bus: { protocol: 'profibus', bitrate: '500k' }, nodes: { a: { address: 1, latency: '5ms' } } };
  await expect(run(document)).rejects.toThrow('node "a": "latency" is for CAN only');
});

test('a latency without a program gets a warning', async () => {
  const latency = '1ms';
  const program = scratch()('p.mjs', 'export default () => {};');
  const nodes = { bare: { latency }, file: { latency, program }, given: { latency } };
  const document = { bus: { bitrate: '1M' }, duration: '1ms', nodes };
  const { warnings } = await run(document, { programs: { given: () => {} } });
  expect(warnings).toEqual([expect.stringMatching(/^node "bare" has no program, so its "latency" delays nothing/)]);
});

test("the analysis bounds a program's frames from when they are queued, whatever the latency", async () => {
  const program = scratch()(
    'p.mjs',
    "export default (node) => node.after('101us', () => node.send({ id: 1, data: [0] }));",
  );
  const documentWith = (latency) => ({
    bus: { bitrate: '1M' },
    duration: '3ms',
    nodes: {
      a: asker('1100us'),
      b: { program, latency, messages: [{ name: 'm', id: 1, bytes: 1, deadline: '200us' }] },
    },
  });
  const analysis = analyze(documentWith('1ms'));
  expect(analysis).toEqual(analyze(documentWith(undefined)));
  const { m } = (await run(documentWith('1ms'))).messages;
  expect([analysis.schedulable, m.sent, m.deadlineMisses]).toEqual([true, 1, 0]);
  expect(m.maxResponseUs).toBeGreaterThan(100);
  expect(m.maxResponseUs).toBeLessThanOrEqual(m.boundUs);
});

test('a SHARE has no latency', async () => {
  const document = { bus: { bitrate: '1M' }, nodes: { a: { share: true, latency: '5ms' }, b: {} } };
  await expect(run(document)).rejects.toThrow('a SHARE runs no program');
});
