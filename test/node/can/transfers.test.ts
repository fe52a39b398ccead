import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Random } from '../../../core/random.js';
import { run } from '../../../run/index.js';
import { proposeIdentifiers } from '../../../run/input/proposal.js';
import { analysed, each, scenarioOf } from '../../support/analysis.js';
import { seedCount } from '../../support/effort.js';
import { emulate, outcome, scratch } from '../../support/harness.js';

const BUS = { bitrate: '250k' };
const counting = (length) =>
  Buffer.from(Array.from({ length }, (_, i) => i))
    .toString('hex')
    .toUpperCase();
const long = (name, id, bytes, rest = {}) => ({ name, id, data: counting(bytes), transport: 'j1939', ...rest });

async function traced(nodes, duration) {
  const trace = scratch()('trace.log');
  const result = await emulate({ bus: BUS, duration, nodes }, { trace: [trace] });
  const lines = [...readFileSync(trace, 'utf8').matchAll(/\((.*)\) \S+ (\w+)#(\w*)/g)];
  return { result, frames: lines.map(([, seconds, id, data]) => ({ seconds: Number(seconds), id, data })) };
}

/** A J1939-21 receiver that insists on one transfer at a time for each pair of addresses, and on packets in order. */
function reassemble(frames) {
  const [open, whole] = [new Map(), []];
  for (const { id, data } of frames) {
    const [format, pair, bytes] = [id.slice(2, 4), id.slice(4), Buffer.from(data, 'hex')];
    if (format === 'EC' && (bytes[0] === 16 || bytes[0] === 32)) {
      expect(open.has(pair)).toBe(false);
      open.set(pair, { size: bytes.readUInt16LE(1), count: bytes[3], pgn: bytes.readUIntLE(5, 3), packets: [] });
    } else if (format === 'EB') {
      const { size, count, pgn, packets } = open.get(pair);
      expect(bytes[0]).toBe(packets.push(data.slice(2)));
      if (packets.length < count) continue;
      whole.push([pgn, packets.join('').slice(0, 2 * size)]);
      open.delete(pair);
    }
  }
  return whole;
}

test('a broadcast is announced, and its packets follow at least 50 ms apart', async () => {
  const { frames } = await traced(each(long('dm1', 0x18feca21, 10, { at: '1ms' })).nodes, '200ms');
  expect(frames.map(({ id, data }) => `${id}#${data}`)).toEqual([
    '1CECFF21#200A0002FFCAFE00',
    '1CEBFF21#0100010203040506',
    '1CEBFF21#02070809FFFFFFFF',
  ]);
  for (const i of [1, 2]) expect(frames[i].seconds - frames[i - 1].seconds).toBeCloseTo(0.0505, 3);
});

test('a message for one station is cleared 16 packets at a time, and acknowledged', async () => {
  const { frames, result } = await traced(each(long('a', 0x18ef0b21, 120, { at: '1ms' })).nodes, '20ms');
  expect(frames.flatMap(({ id, data }, i) => (id === '1CEB0B21' ? [] : `${i} ${id}#${data}`))).toEqual([
    '0 1CEC0B21#107800121000EF00',
    '1 1CEC210B#111001FFFF00EF00',
    '18 1CEC210B#110211FFFF00EF00',
    '21 1CEC210B#13780012FF00EF00',
  ]);
  expect([reassemble(frames), result.messages.a.sent]).toEqual([[[0xef00, counting(120)]], 1]);
});

test('fast packets go under their own identifier, and count their instances', async () => {
  const message = long('a', 0x0df80521, 14, { transport: 'fast-packet', period: '5ms' });
  const { frames } = await traced(each(message).nodes, '9ms');
  expect(new Set(frames.map(({ id }) => id))).toEqual(new Set(['0DF80521']));
  expect(frames.slice(3).map(({ data }) => data)).toEqual(['200E000102030405', '21060708090A0B0C', '220DFFFFFFFFFFFF']);
});

test.each(['ideal', 'fifo', '82527', '82c200'])(
  'transfers take turns in a controller of kind %s',
  async (controller) => {
    const at = { at: '1ms' };
    const a = [long('x', 0x18feca01, 20, at), long('y', 0x18fee301, 9, at), long('z', 0x18ef0201, 1785, at)];
    const b = [long('back', 0x18ef0102, 30, at)];
    const { frames, result } = await traced({ a: { controller, messages: a }, b: { controller, messages: b } }, '1s');
    expect(new Set(reassemble(frames))).toEqual(
      new Set([
        [0xfeca, counting(20)],
        [0xfee3, counting(9)],
        [0xef00, counting(1785)],
        [0xef00, counting(30)],
      ]),
    );
    expect(result).toMatchObject({ errorFrames: 0, warnings: [] });
  },
);

test('broadcasts that cannot fit their period are unbounded, and late in a run', async () => {
  const network = { bus: BUS, ...each(long('a', 0x18feca00, 100, { period: '500ms' })), duration: '2s' };
  expect(analysed(network)).toMatchObject({ schedulable: false, messages: { a: { verdict: 'unbounded' } } });
  expect((await emulate(network)).messages.a).toMatchObject({ sent: 2, deadlineMisses: 3 });
});

test('two nodes with one source address have no bound, and are told why', () => {
  const period = { period: '1s' };
  const { messages, warnings } = analysed(each(long('a', 0x18feca00, 9, period), long('b', 0x18fee300, 9, period)));
  expect([messages.a.verdict, messages.b.verdict]).toEqual(['no bound', 'no bound']);
  expect(warnings).toEqual([expect.stringMatching(/share identifier 0x1CEBFF00.*source address/)]);
});

test('a dropped frame ends its transfer, and the next one starts', async () => {
  const messages = [long('a', 0x18feca00, 20, { at: '1ms' }), long('b', 0x18fee300, 9, { at: '1ms' })];
  const faults = [{ kind: 'flip', message: 'a', attempt: 2, field: 'crc' }];
  const result = await emulate({ duration: '300ms', nodes: { n: { singleShot: true, messages }, m: {} }, faults });
  expect(result.messages).toMatchObject({ a: { sent: 0, dropped: 1 }, b: { sent: 1 } });
});

test.each([
  [{ data: counting(1786) }, /more than j1939 carries/],
  [{ fd: true }, /classical data frames/],
  [{ extended: false }, /29-bit/],
  [{ releases: [{ at: '0', data: '01' }] }, /differs from the message's 20 bytes/],
])('a long message with other keys is refused, case %#', (keys, cause) => {
  expect(() => analysed(each(long('a', 0x18feca00, 20, keys)))).toThrow(cause);
});

test('a proposal changes the single frames only, and its scenario keeps the transfer', () => {
  const single = (name, id, rest) => ({ name, id, extended: true, bytes: 8, period: '10ms', ...rest });
  const network = each(
    single('a', 1),
    single('b', 2, { deadline: '330us' }),
    long('c', 0x18feca00, 20, { period: '1s' }),
  );
  const { identifiers, document } = proposeIdentifiers(scenarioOf(network));
  expect(identifiers).toEqual({ a: 2, b: 1 });
  expect(analysed(document)).toMatchObject({ schedulable: true, messages: { c: { id: 0x18feca00, frames: 4 } } });
});

/** Transfers of each kind, among single frames above, between and below their identifiers. */
function crowded(seed) {
  const random = new Random(seed);
  const timing = (ms) => ({
    period: `${ms}ms`,
    offset: `${random.pick([100, 100, random.below(3000)])}us`,
    jitter: `${random.pick([0, 0, 700, 30_000])}us`,
  });
  const nodes = [1, 2, 3].map((address) => {
    const ids = [0x0cf00400, 0x1cebff80, 0x1cec0080, 0x1cff0000].map((id) => id + address);
    const singles = ids
      .filter(() => random.below(2))
      .map((id) => ({ id, extended: true, bytes: 8, ...timing(5 + random.below(30)) }));
    const transfers = [
      { id: 0x18feca00 + address, bytes: 9 + random.below(13), ...timing(400) },
      { id: 0x18fee300 + address, bytes: 9 + random.below(13), ...timing(450) },
      { id: 0x18ef0000 + (((address % 3) + 1) << 8) + address, bytes: 9 + random.below(150), ...timing(150) },
      { id: 0x0df80500 + address, bytes: 9 + random.below(40), transport: 'fast-packet', ...timing(100) },
    ].filter(() => random.below(3));
    const messages = [...singles, ...transfers.map((m) => ({ transport: 'j1939', ...m }))];
    const controller = random.pick(['ideal', 'ideal', 'ideal', 'fifo', '82527', '82c200']);
    return [`n${address}`, { controller, messages: messages.map((m, i) => ({ name: `m${address}-${i}`, ...m })) }];
  });
  return { bus: BUS, seed, duration: '1s', nodes: Object.fromEntries(nodes) };
}

const ONE_ERROR = (seed) => ({
  assume: { omissionDegree: 1 },
  faults: [{ kind: 'flip', at: `${200 + 137 * seed}us` }],
});

test('no run of random transfers beats a bound, with an error or without', async () => {
  let bounded = 0;
  const seeds = seedCount(12, 300);
  for (let seed = 1; seed <= seeds; seed++) {
    const { messages, errorFrames } = await emulate({ ...crowded(seed), ...(seed % 3 === 0 && ONE_ERROR(seed)) });
    expect(errorFrames, `seed ${seed}`).toBeLessThanOrEqual(Number(seed % 3 === 0));
    for (const [name, { maxResponseUs, boundUs }] of Object.entries(messages)) {
      if (boundUs === null) continue;
      bounded++;
      expect(maxResponseUs, `${name} of seed ${seed}`).toBeLessThanOrEqual(boundUs);
    }
  }
  expect(bounded).toBeGreaterThan(5 * seeds);
});

test.each([1, 2])('transfers run alike in plain lockstep, in processes and from a record, seed %i', async (seed) => {
  const network = { ...crowded(seed), duration: '170ms', faults: [{ kind: 'noise', bitErrorRate: 2e-4 }] };
  const record = scratch()('record.yaml');
  const expected = outcome(await emulate(network, { record }));
  expect(outcome(await emulate(network, { window: 1 }))).toEqual(expected);
  expect(outcome(await emulate(network, { nodes: 'processes' }))).toEqual(expected);
  expect((await emulate(record)).fingerprint).toBe(expected.fingerprint);
});

test('transfers run alike beside programs that act so often that the nodes take turns', async () => {
  const network = { ...crowded(4), duration: '170ms' };
  const echo = (id) => (node) => {
    node.every('2ms', () => node.send({ id }));
    node.onFrame(() => {});
  };
  const programs = { n1: echo(1), n2: echo(2) };
  expect(outcome(await run(network, { programs }))).toEqual(outcome(await run(network, { programs, window: 1 })));
});
