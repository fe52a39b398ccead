import { expect, test } from 'vitest';
import { causeOf, LagWatch } from '../../../busd/lockstep/lag-watch.js';
import { scratch, startBitslot, until } from '../../support/harness.js';

const inline = (name, spec = {}, acted = false) => ({ spec: { name, ...spec }, drive: { acted }, peer: {} });
const inProcess = (...args) => ({ ...inline(...args), peer: { post() {} } });

/** The warnings of a run with these lags at the end of each second, which has 100 rounds with `causes` in turn. */
function warningsOf(lagsMs, causes = ['traffic'], members = [inline('a')]) {
  const warnings = [];
  let wallMs = 0;
  const watch = new LagWatch(
    () => members,
    (text) => warnings.push({ second: wallMs / 1000, text }),
  );
  for (const lagMs of lagsMs) {
    for (let round = 0; round < 100; round++) watch.noteRound(causes[round % causes.length], (wallMs += 10));
    watch.noteLag(lagMs, wallMs);
  }
  return warnings;
}

test('a warning gives the lag, the speed, the rounds, their main cause and what to change', () => {
  const members = [inProcess('a', {}, true), inProcess('b', {}, true), inProcess('c')];
  expect(warningsOf([600], ['programs', 'programs', 'programs', 'misses'], members)[0].text).toBe(
    'warning: the bus cannot keep up with real time: it is 600 ms behind, at 0.4 times real time. It takes 100 rounds ' +
      'a second, and 75% of the time goes on waking the programs of a, b. To speed it up, give each a "latency", such ' +
      'as 5ms, or use narrower filters, slower timers and quicker handlers, or use "bitslot run --mode inline".',
  );
});

test.each([
  ['keeps up', [0, 10, 0], []],
  ['is a little behind', [100, 200, 250], []],
  ['falls behind slowly', [100, 200, 300], [3]],
  ['is catching up after a stall', [2000, 1900, 1800, 1700, 1600, 1500, 1400], [1]],
  ['falls ever further behind', Array.from({ length: 40 }, (_, i) => 500 * (i + 1)), [1, 6, 16, 36]],
])('a bus that %s is warned of in seconds %j', (_, lagsMs, seconds) => {
  expect(warningsOf(lagsMs).map(({ second }) => second)).toEqual(seconds);
});

test('a bus that loses ground is not said to run at real time', () => {
  expect(warningsOf([250, 251])[0].text).toContain('at 0.99 times real time');
});

const late = { latencyNs: 1e6 };
test.each([
  ['faults', [inline('a')], 'rounds that a fault ends. To speed it up, inject fewer faults.'],
  ['misses', [inline('a')], 'rounds whose forecast was wrong. To speed it up, inject fewer errors, or lower the load.'],
  ['window', [inline('a')], 'rounds that --window ends. To speed it up, raise --window or leave it out.'],
  ['traffic', [inline('a'), inline('b')], 'stepping 2 nodes through the traffic'],
  ['traffic', [inProcess('a'), inline('b')], 'stepping 1 node process through the traffic'],
  ['programs', [inline('a', late, true)], 'the program of a. To speed it up, give it a longer "latency"'],
  [
    'programs',
    [inline('a', late, true), inline('b', {}, true)],
    'programs of a, b. To speed it up, give b a "latency"',
  ],
])('time spent on %s has its own remedy', (cause, members, words) => {
  expect(warningsOf([600], [cause], members)[0].text).toContain(words);
});

test('inline mode is not offered for external nodes', () => {
  expect(warningsOf([600], ['faults'], [inProcess('a', { external: true })])[0].text).not.toContain('inline');
});

test.each([
  ['traffic', 'nothing cut short', {}],
  ['window', 'is as long as --window', { window: 10, drive: { acted: true } }],
  ['misses', 'was guessed wrongly', { missed: true }],
  ['faults', 'ends with a fault', { events: [{ type: 'fault', slot: 109 }] }],
  [
    'faults',
    'ends with a fault, though a program ran',
    { events: [{ type: 'flip', slot: 109 }], drive: { acted: true } },
  ],
  ['traffic', 'holds a flip that was foreseen', { events: [{ type: 'flip', slot: 105 }] }],
  ['programs', 'a node ended early', { asked: 20 }],
  ['programs', 'ends at a timer', { drive: { wakeTick: 110 } }],
  ['programs', "a program's frame refuted", { missed: true, drive: { acted: true } }],
  [
    'misses',
    'was guessed wrongly while a program with latency ran',
    { missed: true, drive: { acted: true }, spec: late },
  ],
])(
  '%s is the cause of a round that %s',
  (cause, _, { events = [], missed = false, asked = 10, drive, spec = {}, window }) => {
    const commit = { start: 100, count: 10, events, timeline: { tickAt: (offset) => 100 + offset } };
    expect(causeOf(commit, [{ spec, guess: { count: asked }, drive: { count: 10, ...drive } }], missed, window)).toBe(
      cause,
    );
  },
);

// No machine takes a round over a link in a microsecond.
test.each(['run', 'busd'])('%s warns on standard error while the bus runs', async (command) => {
  const file = scratch()('s.yaml', { bus: { bitrate: '1M' }, duration: '1h', nodes: { a: {} } });
  const bus = startBitslot([command, file, '--realtime', '--window', '1', '--port', '0', '--json']);
  const url = await until(() => bus.output.stderr.match(/ws:\S+/)?.[0]);
  if (command === 'busd') startBitslot(['node', '--name', 'a', '--url', url]);
  await until(() => bus.output.stderr.includes('cannot keep up'));
  bus.child.kill('SIGINT');
  const { stderr, json } = await bus.done;
  expect(stderr).toMatch(/^warning: the bus cannot keep up .* raise --window or leave it out/m);
  expect(json().warnings).toEqual([]);
});
