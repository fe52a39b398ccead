import { expect, test } from 'vitest';
import { Confirmation } from '../../../../node/apps/program/confirmation.js';
import { run } from '../../../../run/index.js';
import { outcome } from '../../../support/harness.js';

/** Each way to wait for one promise, as a promise of its value. */
const WAYS = {
  await: async (promise) => await promise,
  then: (promise) => promise.then((value) => value),
  catch: (promise) => promise.catch(() => 'rejected'),
  finally: (promise) => promise.finally(() => {}),
  'return from an async function': async (promise) => promise,
  'resolve another promise': (promise) => new Promise((resolve) => resolve(promise)),
  'Promise.all': async (promise) => (await Promise.all([promise]))[0],
  'Promise.allSettled': async (promise) => (await Promise.allSettled([promise]))[0].value,
  'Promise.any': (promise) => Promise.any([promise]),
  'Promise.race': (promise) => Promise.race([promise, new Promise(() => {})]),
};

/** At 1 Mbit/s it takes 50 us: 34 dominant bits, 6 stuff bits and a tail of 10. The intermission takes 3 more. */
const ZEROS = { id: 0 };

async function runProgram(program, { window = undefined, duration = '2ms' } = {}) {
  const document = { bus: { bitrate: '1M' }, duration, nodes: { a: {}, b: {}, c: {} } };
  const result = await run(document, { programs: { a: program }, window });
  return { ...result, log: (result.nodes.a.log ?? []).map(({ timeUs, text }) => `${text} at ${timeUs}`) };
}

test('a confirmation is a promise, and to hold or settle it is not to await it', () => {
  const confirmation = new Confirmation();
  confirmation.confirm('sent');
  expect([confirmation instanceof Promise, confirmation.awaited]).toEqual([true, false]);
});

test.each(Object.entries(WAYS))('%s takes as many microtasks as with a plain promise', async (_, wait) => {
  const order = [];
  const confirmation = new Confirmation();
  confirmation.confirm('sent');
  const promises = [Promise.resolve('sent'), confirmation, Promise.resolve('sent')];
  await Promise.all(promises.map((promise, i) => wait(promise).then(() => order.push(i))));
  expect([order, confirmation.awaited]).toEqual([[0, 1, 2], true]);
});

test.each(Object.entries(WAYS))('%s wakes the program at the end of the frame', async (_, wait) => {
  const program = (node) =>
    node.after('100us', async () => {
      node.log(await wait(node.send(ZEROS)));
      node.log(await wait(node.send(ZEROS)));
    });
  expect((await runProgram(program)).log).toEqual(['sent at 150', 'sent at 203']);
});

test('Promise.all waits for the last frame, and Promise.race for the first frame or timer', async () => {
  const program = async (node) => {
    await node.sleep('100us');
    node.log(await Promise.all([node.send(ZEROS), node.send(ZEROS)]));
    await node.sleep('97us');
    node.log(await Promise.race([node.send(ZEROS), node.sleep('60us')]));
    await node.sleep('50us');
    node.log(await Promise.race([node.send(ZEROS), node.sleep('40us')]));
  };
  expect((await runProgram(program)).log).toEqual(['sent,sent at 203', 'sent at 350', 'undefined at 440']);
});

test.each([
  ['20us', 150],
  ['50us', 150],
  ['500us', 600],
])('a program that first awaits its frame after %s goes on at %i us', async (delay, atUs) => {
  const program = async (node) => {
    await node.sleep('100us');
    const confirmation = node.send(ZEROS);
    await node.sleep(delay);
    node.log(await confirmation);
  };
  for (const window of [undefined, 1]) expect((await runProgram(program, { window })).log).toEqual([`sent at ${atUs}`]);
});

test('frames that are never awaited make the same run in fewer rounds, even if the handler returns the promise', async () => {
  const sending = (send) => runProgram((node) => node.every('1ms', () => send(node)), { duration: '50ms' });
  const awaited = await sending(async (node) => void (await node.send(ZEROS)));
  const [dropped, returned] = [
    await sending((node) => void node.send(ZEROS)),
    await sending((node) => node.send(ZEROS)),
  ];
  expect([outcome(dropped), dropped.frames]).toEqual([outcome(awaited), 49]);
  expect(dropped.rounds).toBeLessThan(awaited.rounds);
  expect(returned.rounds).toBe(dropped.rounds);
});
