import { createHook } from 'node:async_hooks';
import { EventEmitter, on, once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { run } from '../../../../run/index.js';
import { scratch } from '../../../support/harness.js';

const BUS = { bus: { bitrate: '1M' }, duration: '1ms' };
const lines = ({ log = [] }) => log.map(({ text, timeUs }) => `${text} at ${timeUs}`);

/** A promise that exists before the handler runs, and its settling functions. */
function gate() {
  const made = {};
  made.promise = new Promise((resolve, reject) => Object.assign(made, { resolve, reject }));
  return made;
}

/** Makes a handler that only settles an earlier promise, on which `act` waits. */
const settling = (settle) => (act) => {
  const made = gate();
  void made.promise.then(act, act);
  return settle(made);
};

/** Each takes what is to be done, and gives a handler that gets round to it without waiting for the bus. */
const HANDLERS = {
  'a plain call': (act) => act,
  'await of resolved promises': (act) => async () => {
    for (let i = 0; i < 50; i++) await Promise.resolve();
    act();
  },
  queueMicrotask: (act) => () => queueMicrotask(act),
  'process.nextTick': (act) => () => process.nextTick(act),
  'ticks within microtasks within ticks': (act) => () =>
    process.nextTick(() => queueMicrotask(() => process.nextTick(act))),
  setImmediate: (act) => () => void setImmediate(act),
  'Promise.all': (act) => () => void Promise.all([1, Promise.resolve()]).then(act),
  'Promise.race': (act) => () => void Promise.race([gate().promise, 1]).then(act),
  'await of a thenable': (act) => async () => act(await { then: (resolve) => resolve() }),
  'an async generator': (act) => {
    const steps = (async function* () {
      yield act(await 0);
    })();
    return () => void steps.next();
  },
  'resolving an earlier promise': settling((made) => () => made.resolve()),
  'rejecting an earlier promise': settling((made) => () => made.reject(new Error('no'))),
  'resolving an earlier promise with another': settling((made) => {
    const other = Promise.resolve();
    return () => made.resolve(other);
  }),
  'resolving an earlier promise with a thenable': settling((made) => () => made.resolve({ then: (go) => go() })),
  'events.once': (act) => {
    const emitter = new EventEmitter();
    void once(emitter, 'go').then(act);
    return () => emitter.emit('go');
  },
  'events.on': (act) => {
    const emitter = new EventEmitter();
    void (async () => {
      for await (const values of on(emitter, 'go')) act(values);
    })();
    return () => emitter.emit('go');
  },
};

/** At 1 Mbit/s it takes 50 us (34 dominant bits, 6 stuff bits and a tail of 10), and is accepted after 49. */
const ZEROS = { id: 0 };

async function logsOf(a, { window, latency }) {
  const b = (node) => node.onFrame({}, () => node.log('heard'));
  const { nodes } = await run({ ...BUS, nodes: { a: { latency }, b: {} } }, { programs: { a, b }, window });
  return [nodes.a.error, ...lines(nodes.a), ...lines(nodes.b)].filter(Boolean);
}

const VARIANTS = [
  { delayUs: 0 },
  { delayUs: 0, window: 1 },
  { delayUs: 200, latency: '200us' },
  { delayUs: 200, latency: '200us', window: 1 },
];

test.each(Object.entries(HANDLERS))('%s takes effect in its own slot, before the next handler', async (_, handler) => {
  const program = (node) => {
    const act = () => (node.log('acted'), void node.send(ZEROS));
    node.after('100us', handler(act));
    node.after('100us', () => node.log('next'));
  };
  for (const variant of VARIANTS)
    expect(await logsOf(program, variant)).toEqual([
      'acted at 100',
      'next at 100',
      `heard at ${149 + variant.delayUs}`,
    ]);
});

test.each([
  ['then', (node, act) => () => void node.send(ZEROS).then(act)],
  ['an earlier promise', (node, act) => settling((made) => () => made.resolve(node.send(ZEROS)))(act)],
])('a program that waits for its frame through %s goes on at the end of EOF', async (_, handler) => {
  const program = (node) => {
    const act = (outcome) => node.log(outcome);
    node.after('100us', handler(node, act));
  };
  for (const { delayUs, ...variant } of VARIANTS)
    expect(await logsOf(program, variant)).toEqual([`sent at ${150 + delayUs}`, `heard at ${149 + delayUs}`]);
});

test('a rejection that nobody awaits crashes the node before its next handler', async () => {
  const program = (node) => {
    node.after('100us', () => void Promise.reject('unheeded'));
    node.after('100us', () => node.log('next'));
  };
  for (const variant of VARIANTS) expect(await logsOf(program, variant)).toEqual(['unheeded']);
});

test.each(['inline', 'processes'])('%s, every handler has its microtasks run before its ticks', async (mode) => {
  const source = `export default (node) => {
    const race = () => (process.nextTick(() => node.log('tick')), queueMicrotask(() => node.log('microtask')));
    node.after('100us', race);
    node.after('100us', race);
  };`;
  const { nodes } = await run({ ...BUS, nodes: { a: { program: scratch()('race.mjs', source) } } }, { mode });
  expect(lines(nodes.a)).toEqual(['microtask at 100', 'tick at 100', 'microtask at 100', 'tick at 100']);
});

test('once its promises have settled, plain handlers do not wait for the event loop', async () => {
  let immediates = 0;
  const hook = createHook({ init: (_id, type) => void (immediates += Number(type === 'Immediate')) });
  onTestFinished(() => void hook.disable());
  const counts = [];
  const program = async (node) => {
    await node.sleep('10us');
    const count = () => (counts.push(immediates), node.send(ZEROS));
    for (let i = 0; i < 3; i++) node.after('100us', count);
  };
  hook.enable();
  await logsOf(program, {});
  expect(counts.map((count) => count - counts[0])).toEqual([0, 0, 0]);
});
