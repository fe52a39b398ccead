import { appendFileSync, readdirSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Daemon } from '../../../busd/daemon.js';
import { MOST_HELD_FRAMES } from '../../../core/formats/log/log-replay.js';
import { Random } from '../../../core/random.js';
import { run } from '../../../run/index.js';
import { load } from '../../../run/input/load.js';
import { runScenario } from '../../../run/session/run-scenario.js';
import { seedCount } from '../../support/effort.js';
import { emulate, outcome, scratch } from '../../support/harness.js';
import { candumpOf } from '../../support/logs.js';
import { needing } from '../../support/needs.js';

const KINDS = ['100#11', '100#1122', '101#R3', '1ABCDEF0#', '102#1122334455667788_D', '103##1AA', '104#01'];

/** Too long to be held, with bunches, silences, and one message that comes only at the end. */
function longLog(random) {
  let ms = 0;
  const gapMs = () => (random.below(5000) === 0 ? 300 : random.pick([0, 0.01, 0.15, 0.3]));
  const frames = Array.from({ length: MOST_HELD_FRAMES + 500 }, () => [(ms += gapMs()), random.pick(KINDS)]);
  return candumpOf([...frames, [ms + 1, '7FF#FF']]);
}

function troubled(file, random) {
  const at = () => `${random.below(2_500_000)}us`;
  file('t.log', longLog(random));
  return file('s.yaml', {
    bus: { bitrate: '1M', dataBitrate: random.pick([undefined, '4M']) },
    import: 't.log',
    nodes: {
      'sender-1': { controller: random.pick(['ideal', 'fifo']) },
      own: {
        messages: [
          { name: '0x100', deadline: '300us', jitter: '50us' },
          { name: '0x104', period: '5ms' },
        ],
      },
    },
    faults: [
      { kind: 'noise', bitErrorRate: 1e-5 },
      ...['own', 'own', 'sender-2'].map((node) => ({
        kind: 'crash',
        node,
        at: at(),
        duration: `${1 + random.below(900)}ms`,
      })),
      { kind: 'crash', node: 'own', at: '2600ms' },
    ],
  });
}

test('a streamed log gives the results of one that is held, with faults, in any window and mode', async () => {
  for (let seed = 1; seed <= seedCount(1, 8); seed++) {
    const path = troubled(scratch(), new Random(seed));
    const held = await emulate(path);
    expect(held.checks.deadlines.excused).toBeGreaterThan(0);
    for (const settings of [{ nodes: 'processes' }, { window: 997 }])
      expect(outcome(await emulate(path, { streams: true, ...settings })), `seed ${seed}`).toEqual(outcome(held));
  }
});

test('so it does when each node reads the stamps off a clock of its own', async () => {
  const path = troubled(scratch(), new Random(9));
  const [held, streamed] = [
    await emulate(path, { drift: '10%' }),
    await emulate(path, { drift: '10%', streams: true }),
  ];
  expect(outcome(streamed)).toEqual(outcome(held));
});

test('so it does beside a program, in plain lockstep and in real time', async () => {
  const path = scratch()('t.log', longLog(new Random(1)));
  const programs = new Map([['listener', (node) => node.onFrame({ id: 0x104 }, () => node.send({ id: 1 }))]]);
  const replay = (settings) => emulate(path, { bitrate: '1M', duration: '100ms', programs, ...settings });
  const { fingerprint } = await replay({});
  for (const settings of [{}, { window: 1 }, { realtime: true }])
    expect((await replay({ streams: true, ...settings })).fingerprint).toBe(fingerprint);
});

test('the daemon holds only a few batches of a log, and the scenario none', () => {
  const { scenario } = load(scratch()('t.log', longLog(new Random(1))), { bitrate: '1M', streams: true });
  expect(scenario.messages.map(({ releases }) => releases.length)).toEqual(scenario.messages.map(() => 1));
  let read = 0;
  const release = (atNs) => [0, { atNs }];
  function* stream() {
    for (;;) yield release(1e5 * read++);
  }
  const { supplier } = new Daemon({ ...scenario, stream }).only.bus;
  for (let step = 0; step < 50; step++) {
    supplier.noteObserved(supplier.refillTick);
    supplier.readAhead(supplier.refillTick);
  }
  expect([read > 200_000, supplier.stocks[0].releases.length < 10_000]).toEqual([true, true]);
});

test('a log that grows is replayed as it was, and one that is replaced stops the run', async () => {
  const path = scratch()('t.log', longLog(new Random(1)));
  const loaded = load(path, { bitrate: '1M', streams: true });
  appendFileSync(path, '(1700000009.0) can0 555#\n');
  expect((await runScenario(loaded, { nodes: 'inline' })).frames).toBe(MOST_HELD_FRAMES + 501);
  writeFileSync(path, '(1.0) can0 100#11\n');
  await expect(runScenario(loaded, { nodes: 'inline' })).rejects.toThrow('the log changed while it was replayed');
});

needing('/proc')('a run that stops early closes its log', async () => {
  const path = scratch()('t.log', longLog(new Random(1)));
  const before = readdirSync('/proc/self/fd').length;
  await run(path, { bitrate: '1M', duration: '1ms' });
  expect(readdirSync('/proc/self/fd').length).toBeLessThanOrEqual(before);
});

test('the record of a long log holds its frames', async () => {
  const file = scratch();
  const result = await run(file('t.log', longLog(new Random(1))), { bitrate: '1M', record: file('r.yaml') });
  expect((await run(file('r.yaml'))).fingerprint).toBe(result.fingerprint);
});

test('a long log with one stamp throughout is refused', () => {
  const path = scratch()('t.log', '(1.0) can0 100#11\n'.repeat(2 * MOST_HELD_FRAMES));
  expect(() => load(path, { bitrate: '1M', streams: true })).toThrow(/t.log:20000: .*over 10000 frames in 1000 bit/);
});
