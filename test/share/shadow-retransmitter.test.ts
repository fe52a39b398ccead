import { expect, test } from 'vitest';
import { emulate, example, startBitslot, until } from '../support/harness.js';

const M = { name: 'm', id: 0x123, data: '1122334455667788', at: '100us' };
const at = (field, bit) => ({ message: 'm', field, bit });
const flip = (bit, ...seenBy) => ({ kind: 'flip', ...at('eof', bit), seenBy });
const CRASH = { kind: 'crash', node: 'a', ...at('eof', 7) };
const run = (faults, shares = { s: { share: true } }, rest = {}) =>
  emulate({ nodes: { a: { messages: [M] }, b: {}, c: {}, ...shares }, faults, ...rest });

test('without faults, SHAREs leave the fingerprint as it is', async () => {
  const shares = [{}, { s: { share: true } }, { s: { share: true }, t: { share: 'paper' } }];
  const results = await Promise.all(shares.map((some) => run([], some)));
  expect(new Set(results.map(({ fingerprint }) => fingerprint)).size).toBe(1);
});

test("SHARE's copy takes the very slots of the sender's retry", async () => {
  const [alone, shadowed, masked] = [
    await run([flip(6, 'b')], {}),
    await run([flip(6, 'b')]),
    await run([flip(6, 'b'), CRASH]),
  ];
  expect([shadowed.fingerprint, masked.fingerprint]).toEqual([alone.fingerprint, alone.fingerprint]);
  expect(shadowed).toMatchObject({ frames: 1, nodes: { a: { sent: 1 }, s: { sent: 1, delivered: 0 } } });
});

test("the paper's trigger leaves an omission when SHARE itself sees bit 6 dominant", async () => {
  expect((await run([flip(6, 'b', 's'), CRASH], { s: { share: 'paper' } })).checks.agreement.ok).toBe(false);
  expect((await run([flip(6, 'b'), CRASH], { s: { share: 'paper' } })).checks.agreement.ok).toBe(true);
  expect((await run([flip(6, 'b', 's'), CRASH])).checks.agreement.ok).toBe(true);
});

test('a dominant bit at the end of an overload delimiter is no reason to resend', async () => {
  // The overload flag is slots 209 to 215, so seven recessive bits end at 222.
  const result = await run([
    { kind: 'overload', node: 'b' },
    { kind: 'flip', slot: 223 },
  ]);
  expect(result).toMatchObject({ overloadFrames: 2, frames: 1, nodes: { s: { sent: 0 } } });
});

test('with one of two SHAREs dead, even in the middle of its copy, nothing is lost', async () => {
  const two = { s: { share: true }, t: { share: true } };
  const { fingerprint } = await run([flip(6, 'b'), CRASH], two);
  for (const slot of [50, 208, 260]) {
    const result = await run([flip(6, 'b'), CRASH, { kind: 'crash', node: 's', slot }], two);
    expect(result).toMatchObject({ fingerprint, nodes: { b: { received: 1 } }, checks: { agreement: { ok: true } } });
  }
});

test('SHARE keeps a copy while a more urgent frame, also damaged, goes first', async () => {
  const urgent = { d: { messages: [{ name: 'u', id: 1, at: '150us' }] }, s: { share: true } };
  const second = [
    { ...flip(6, 'b'), message: 'u' },
    { ...CRASH, node: 'd', message: 'u' },
  ];
  const result = await run([flip(6, 'b'), CRASH, ...second], urgent);
  expect(result).toMatchObject({ nodes: { b: { received: 2 }, s: { sent: 2 } }, checks: { agreement: { ok: true } } });
});

test("a copy that only SHARE's own misreading called for gets one try against the sender's next instance", async () => {
  expect((await run([flip(7, 's')])).nodes.b.received).toBe(2);
  const messages = [{ name: 'm', id: 0x123, bytes: 8, period: '100us', offset: '100us' }];
  const busy = await emulate({ nodes: { a: { messages }, b: {}, s: { share: true } }, faults: [flip(7, 's')] });
  expect(busy).toMatchObject({
    errorFrames: 1,
    nodes: { s: { dropped: { withdrawn: 1 } } },
    checks: { agreement: { ok: true } },
  });
});

test('a second flip that hides the error flag from the sender is an omission outside the assumptions', async () => {
  const { counterExample } = (await run([flip(6, 'b'), flip(7, 'a', 's')])).checks.agreement;
  expect(counterExample).toMatchObject({
    summary: 'c delivered m; b never delivered it',
    outsideAssumptions: expect.stringMatching(/2 bits flipped/),
  });
});

test('a SHARE process can join a running bus, and is refused under the name of a node', async () => {
  const bus = startBitslot(['busd', example('duplicate.yaml'), '--port', '0', '--live', '--start-timeout', '1ms']);
  const url = await until(() => bus.output.stderr.match(/ws:\S+/)?.[0]);
  const refused = await startBitslot(['share', '--name', 'left-door', '--url', url]).done;
  expect([refused.status, refused.stderr]).toEqual([2, expect.stringContaining('"bitslot node"')]);
  startBitslot(['share', '--name', 'extra', '--url', url]);
  expect(await until(async () => (await fetch(`${url.replace('ws', 'http')}/healthz?node=extra`)).ok)).toBe(true);
});
