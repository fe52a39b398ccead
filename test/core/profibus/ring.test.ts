import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { load } from '../../../run/input/load.js';
import { runTrial } from '../../../run/measure/trial.js';
import { bytesToHex } from '../../../core/can/frame.js';
import { levelAt } from '../../../core/wire/line.js';
import { Receiver } from '../../../core/profibus/receiver.js';
import { encodeCharacters, telegramBytes } from '../../../core/profibus/telegram.js';
import { Random } from '../../../core/random.js';
import { longTest, seedCount } from '../../support/effort.js';
import { bitslot, emulate, example, outcome, scratch } from '../../support/harness.js';
import { needing } from '../../support/needs.js';

const BUS = { protocol: 'profibus', bitrate: '500k', highestAddress: 8, gapFactor: 1, targetRotation: '10ms' };
const frame = (data) => ({ kind: 'frame', to: 2, from: 1, fc: 0x49, data: Uint8Array.from(data) });

/** The telegrams on the wire in hex, each with the slot in which it ended. */
async function telegramsOf(document) {
  const seen = [];
  const onTelegram = (telegram, end) =>
    seen.push({ hex: telegram === 'garbled' ? telegram : bytesToHex(telegramBytes(telegram)), end });
  await runTrial({ bus: BUS, duration: '50ms', ...document }, { onTelegram });
  return seen;
}

test('each telegram has its form, and any one flipped bit garbles it', () => {
  const telegrams = [
    frame([]),
    frame([7]),
    frame(Array(8).fill(0)),
    { kind: 'token', to: 2, from: 1 },
    { kind: 'ack' },
  ];
  const forms = ['100201494C16', '68040468020149075316', `A2020149${'00'.repeat(8)}4C16`, 'DC0201', 'E5'];
  expect(telegrams.map((telegram) => bytesToHex(telegramBytes(telegram)))).toEqual(forms);
  for (const telegram of telegrams) {
    const bytes = telegramBytes(telegram);
    for (let flipped = -1; flipped < 11 * bytes.length; flipped++) {
      const [line, receiver, heard] = [encodeCharacters(bytes), new Receiver(), []];
      for (let bit = 0; bit < 11 * bytes.length + 30; bit++)
        heard.push(receiver.push(bit < 11 * bytes.length ? levelAt(line, bit) ^ Number(bit === flipped) : 1));
      expect(heard.filter(Boolean)).toEqual([flipped < 0 ? telegram : 'garbled']);
    }
  }
});

test('from cold, the lowest master claims the token after its time-out, and finds the next; a new predecessor needs two attempts', async () => {
  const seen = await telegramsOf({ nodes: { a: { address: 1 }, b: { address: 2 }, c: { address: 3 } } });
  expect(seen[0].end).toBe((6 + 2 * 1) * 112.5 + 33);
  expect(
    seen
      .slice(0, 13)
      .map(({ hex }) => hex)
      .join(' '),
  ).toBe(
    'DC0101 DC0101 100201494C16 100102202316 DC0201 DC0102 DC0201 100302494E16 100203202516 DC0302 DC0103 DC0103 DC0201',
  );
});

test('a lost reply is asked for again with the same frame count bit, and is not delivered twice', async () => {
  const messages = [{ name: 'm', to: 's', data: '01', period: '10ms', offset: '20ms' }];
  const nodes = { a: { messages }, s: { role: 'slave', address: 20 } };
  const acks = (await telegramsOf({ nodes })).filter(({ hex }) => hex === 'E5');
  const faults = [{ kind: 'flip', slot: acks[1].end - 5 }];
  const codes = (await telegramsOf({ nodes, faults }))
    .filter(({ hex }) => hex.startsWith('68'))
    .map(({ hex }) => hex.slice(12, 14));
  expect(codes).toEqual(['6C', '5C', '5C', '7C']);
  expect(await emulate({ bus: BUS, duration: '50ms', nodes, faults })).toMatchObject({
    errorFrames: 1,
    nodes: { s: { received: 4, delivered: 3 } },
  });
});

test('a slave that is gone gets one repeat, then none, and each loss is counted', async () => {
  const nodes = {
    a: { messages: [{ name: 'm', to: 's', period: '10ms', offset: '20ms' }] },
    s: { role: 'slave', address: 20 },
  };
  const faults = [{ kind: 'crash', node: 's', at: '0' }];
  expect((await telegramsOf({ nodes, faults })).filter(({ hex }) => hex.startsWith('1014'))).toHaveLength(2 + 1 + 1);
  expect((await emulate({ bus: BUS, duration: '50ms', nodes, faults })).nodes.a.dropped).toEqual({ 'no-reply': 3 });
});

test('when the token is always late, one high-priority request goes in each visit, and no low one', async () => {
  const flood = (name, priority) => ({ name, to: 'b', bytes: 100, priority, period: '1ms', offset: '20ms' });
  const nodes = { a: { messages: [flood('high', 'high'), flood('low', 'low')] }, b: {} };
  const document = { bus: { ...BUS, targetRotation: '2ms' }, duration: '100ms', nodes };
  const kinds = (await telegramsOf(document))
    .filter(({ end }) => end > 15_000)
    .map(({ hex }) => hex.slice(0, 2))
    .join(' ');
  expect(kinds).toMatch(/(68 E5 DC DC ){10}/);
  expect((await emulate(document)).messages.low.sent).toBe(0);
});

test('a crash with the token is a token loss, and one without it a station failure', async () => {
  const nodes = { a: {}, b: {}, c: {} };
  const crash = (token) =>
    emulate({
      bus: { ...BUS, gapFactor: 100 },
      duration: '100ms',
      nodes,
      faults: [{ kind: 'crash', node: 'b', at: '50ms', token }],
    });
  const [holding, idle] = [await crash(true), await crash(false)];
  expect([holding.ring.claims, idle.ring.claims]).toEqual([2, 1]);
  expect(idle.inaccessibility.byCause['station-failure']).toMatchObject({ count: 1, totalUs: 4 * (226 + 66) });
  expect([holding.ring, idle.ring]).toMatchObject(
    Array(2).fill({ stations: [0, 2], tokens: 1, agreedSinceUs: expect.any(Number) }),
  );
});

test('the ring check fails while the ring is broken', async () => {
  const run = (faults) =>
    emulate({ bus: BUS, duration: '60ms', nodes: { a: {}, b: {}, c: {}, d: {} }, faults, expect: ['ring'] });
  expect((await run([{ kind: 'cut', partitions: [['a', 'b']], at: '30ms' }])).failed).toEqual(['ring']);
  expect((await run([{ kind: 'crash', node: 'b', at: '59990us' }])).failed).toEqual(['ring']);
  expect((await run([])).failed).toEqual([]);
});

function troubledRing(seed, count) {
  const random = new Random(seed);
  const names = Array.from({ length: count }, (_, i) => `m${i}`);
  const nodes = Object.fromEntries(names.map((name, i) => [name, { address: i + Math.floor(i / 8) }]));
  nodes.m1.messages = [{ name: 'poll', to: 's', bytes: 8, period: '7ms', priority: 'high' }];
  nodes.s = { role: 'slave', address: 100, replyBytes: 20 };
  const stormUs = count * 12_000;
  const at = () => `${random.below(stormUs)}us`;
  const brief = () => `${1 + random.below(stormUs / 8)}us`;
  const kinds = [
    () => ({ kind: 'crash', node: random.pick(names), token: random.below(2) === 0, duration: brief() }),
    () => ({ kind: 'crash', nodes: [random.pick(names.slice(1)), random.pick(names.slice(1))] }),
    () => ({ kind: 'restart', node: random.pick(names) }),
    () => ({ kind: 'flip', seenBy: random.below(2) ? [random.pick(names)] : undefined }),
    () => ({ kind: 'burst', bitErrorRate: 0.02, duration: '3ms' }),
    () => ({ kind: 'cut', partitions: [names.slice(0, 1 + random.below(count - 1))], duration: brief() }),
  ];
  const faults = [
    { kind: 'join', node: names.at(-1), at: at() },
    ...Array.from({ length: 8 }, () => ({ ...random.pick(kinds)(), at: at() })),
  ];
  const bus = { ...BUS, highestAddress: count + 4, targetRotation: `${count + 2}ms` };
  return { bus, duration: `${4 * stormUs}us`, seed, nodes, faults, expect: ['ring'] };
}

test('under seeded crashes, joins, flips and cuts, a ring returns to one token and one list, in any window', async () => {
  for (let seed = 1; seed <= seedCount(10, 40); seed++) {
    const document = troubledRing(seed, 5);
    const result = await emulate(document);
    expect(result.properties.ring, `seed ${seed}`).toMatchObject({ ok: true });
    expect(result.ring.tokens, `seed ${seed}`).toBe(1);
    // A ring that no fault disturbed would pass too.
    expect(result.faults.filter(({ fired }) => fired > 0).length, `seed ${seed}`).toBeGreaterThan(4);
    if (seed % 10 === 0)
      expect(outcome(await emulate(document, { window: 1 })), `seed ${seed}`).toEqual(outcome(result));
  }
});

longTest(
  '32 masters form a ring from cold and mend it, inline and in processes alike',
  async () => {
    for (const seed of [1, 2, 3]) {
      const result = await emulate(troubledRing(seed, 32));
      expect([result.ok, result.ring.stations.length > 20], `seed ${seed}`).toEqual([true, true]);
      if (seed === 1)
        expect(outcome(await emulate(troubledRing(seed, 32), { nodes: 'processes' }))).toEqual(outcome(result));
    }
  },
  600_000,
);

needing('sigrok-cli')("sigrok's UART decoder reads the telegrams in the VCD", async () => {
  const vcd = scratch()('t.vcd');
  const { document } = load(example('profibus.yaml'), { duration: '60ms' }).scenario;
  await emulate(document, { trace: [vcd] });
  const args = [
    '-I',
    'vcd',
    '-i',
    vcd,
    '-P',
    'uart:rx=bus:baudrate=500000:parity=even',
    '-A',
    'uart=rx-data:rx-warnings:rx-parity-err',
  ];
  const decoded = execFileSync('sigrok-cli', args, { encoding: 'utf8' }).replace(/uart-1: |\n/g, '');
  const sent = (await telegramsOf(document)).map(({ hex }) => hex).join('');
  expect([decoded.slice(0, sent.length), sent.length > 1000]).toEqual([sent, true]);
});

longTest(
  "the defaults give the paper's figures, and each measurement lies within the bound for real telegrams",
  async () => {
    const { scenarios, findings } = (await bitslot('inaccessibility', 'profibus', '--measure', '--json')).json();
    const rows = Object.values(scenarios);
    expect(rows.map(({ maxUs }) => maxUs)).toEqual([32_532, 74_807, 15_750, 1540, 24_640, 18_865, 26_950]);
    expect(rows.map(({ printedUs }) => printedUs).filter(Boolean)).toEqual([15_890, 29_600]);
    // A failure has only one course, so there the measurement is the bound.
    for (const { measuredMaxUs, fairMaxUs } of rows.slice(2)) expect(measuredMaxUs).toBe(fairMaxUs);
    for (const { measuredMaxUs, fairMaxUs } of rows.slice(0, 2))
      expect([measuredMaxUs > fairMaxUs / 3, measuredMaxUs < fairMaxUs]).toEqual([true, true]);

    // The master that lost the token has failed, too.
    const { replay, ...whole } = findings['token-loss-and-failure'];
    expect(whole).toMatchObject({ maxUs: 15_750, measuredMaxUs: 15_750 + 1168, withinBound: false });
    const { byCause } = (await emulate(replay)).inaccessibility;
    expect([byCause['token-loss'].maxUs, byCause['station-failure'].totalUs]).toEqual([15_750, 1168]);
  },
);

test.each([
  [{ nodes: { a: { controller: 'fifo' } } }, /"controller" is for CAN only/],
  [{ nodes: { a: { messages: [{ name: 'm', id: 1 }] } } }, /"id" is for CAN only/],
  [{ bus: { ...BUS, dataBitrate: '2M' } }, /"dataBitrate" is for CAN only/],
  [{ faults: [{ kind: 'babble', node: 'a' }] }, /"babble" is for CAN only/],
  [{ expect: ['order'] }, /"order" is for CAN only/],
  [{ bus: { bitrate: '1M' }, nodes: { a: { address: 1 } } }, /"address" is for PROFIBUS only/],
  [{ nodes: { a: { address: 1 }, b: { address: 1 } } }, /address 1 is taken/],
  [{ nodes: { a: { role: 'slave' } } }, /no master/],
])('scenario %# is refused', (changes, message) => {
  expect(() => load({ bus: BUS, nodes: { a: {} }, ...changes })).toThrow(message);
});

test.each([['analyze'], ['explore'], ['run', '--trace', 'x.pcap'], ['run', '--socketcand', '0']])(
  '%s %s is refused for PROFIBUS',
  async (command, ...flags) => {
    const { status, stderr } = await bitslot(command, example('profibus.yaml'), ...flags);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/for CAN only/)]);
  },
);
