import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { emulate, scratch } from '../../support/harness.js';
import { acked, bitsOf, Rig } from '../../support/rig.js';

/** 75 bits: 17 up to BRS, 49 from ESI to the CRC delimiter, and 9 after. */
const FD = { id: 0x123, data: '1122', fd: true, brs: true };
const M = { name: 'm', ...FD, at: '100us' };
const BITS = bitsOf(FD);
const ACK = BITS.length - 9;
const BUS = { bitrate: '1M', dataBitrate: '4M' };
const run = (faults = [], others = { b: {} }, rest = {}) =>
  emulate({ bus: BUS, nodes: { a: { messages: [M] }, ...others }, faults, ...rest });
const rig = (options = {}) => new Rig({ fdSupport: 'full', ...options });
const flipped = (bits, at) => bits.slice(0, at) + (bits[at] ^ 1) + bits.slice(at + 1);

test('the data phase runs at the data bit rate, and without one at the nominal rate, with a warning', async () => {
  expect((await run()).messages.m.maxResponseUs).toBe(26 + 49 / 4);
  const slow = await run([], undefined, { bus: { bitrate: '1M' } });
  expect([slow.messages.m.maxResponseUs, slow.warnings]).toEqual([
    75,
    [expect.stringMatching(/run at the nominal rate/)],
  ]);
});

test('an error switches back to the nominal rate for the flags', async () => {
  // Data bit 4, the ninth fast bit, follows four dominant ones. So the sender's first flag bit is the receiver's sixth.
  const { inaccessibility } = await run([{ kind: 'flip', message: 'm', field: 'data', bit: 4 }]);
  expect(inaccessibility.totalUs).toBe(17 + 9 / 4 + (1 + 6) + 11);
});

test('a fault placed by time finds its slot among the short ones', async () => {
  const byTime = await run([{ kind: 'flip', at: '119.1us' }]);
  expect(byTime.fingerprint).toBe((await run([{ kind: 'flip', message: 'm', field: 'data', bit: 4 }])).fingerprint);
});

test('a wrong fixed stuff bit is a form error, and a wrong stuff count a CRC error, flagged from the fourth bit after the delimiter', () => {
  const [form, crc] = [rig(), rig()];
  form.feed(flipped(BITS, 38).slice(0, 39));
  expect([form.errorKinds, crc.feed(flipped(BITS, 40)).indexOf('0'), crc.errorKinds]).toEqual([
    ['form'],
    ACK + 3,
    ['crc'],
  ]);
});

test('a late ACK and a long one are in order, and an ACK error takes two recessive bits', () => {
  const sender = (acks) => {
    const node = rig().send(FD);
    node.feed(`${'1'.repeat(ACK)}${acks}${'1'.repeat(8)}`);
    return [node.sent, node.errorKinds];
  };
  expect(['0', '10', '00', '11', '000'].map(sender)).toEqual([
    [1, []],
    [1, []],
    [1, []],
    [0, ['ack']],
    [0, ['form']],
  ]);
});

test('a recessive res bit is a form error, or a protocol exception where that is enabled', () => {
  const [strict, lenient] = [rig(), rig({ protocolException: true })];
  strict.feed(flipped(BITS, 15).slice(0, 16));
  expect(lenient.feed(`${flipped(acked(FD), 15)}111${BITS}`).indexOf('0')).toBe(BITS.length + 3 + ACK);
  expect([strict.errorKinds, lenient.errorKinds]).toEqual([['form'], []]);
});

test('a tolerant node sits an FD frame out, and a classical one destroys it until it is passive', async () => {
  expect(await run([], { b: {}, c: { fd: 'tolerant' } })).toMatchObject({
    errorFrames: 0,
    nodes: { c: { received: 0, rec: 0 } },
    checks: { agreement: { ok: true } },
  });
  const classical = await run([], { b: {}, c: { fd: false } });
  expect(classical).toMatchObject({ nodes: { c: { state: 'error-passive', received: 0 } } });
  expect(classical.errorFrames).toBeGreaterThanOrEqual(15);
});

test('an error-passive sender sets ESI', async () => {
  const log = scratch()('t.log');
  const faults = [{ kind: 'flip', message: 'm', attempt: '1-16', field: 'dlc' }];
  await emulate({ bus: BUS, nodes: { a: { messages: [M] }, b: {} }, faults }, { trace: [log] });
  expect(readFileSync(log, 'utf8')).toMatch(/ 123##71122\n$/);
});

test('SHARE repeats an FD frame', async () => {
  const faults = [
    { kind: 'flip', message: 'm', field: 'eof', bit: 6, seenBy: ['b'] },
    { kind: 'crash', node: 'a', message: 'm', field: 'eof', bit: 7 },
  ];
  expect((await run(faults, { b: {}, c: {}, s: { share: true } })).nodes).toMatchObject({
    b: { received: 1 },
    c: { received: 2 },
  });
});
