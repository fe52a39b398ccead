import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { rateOf } from '../../../run/explore/tally.js';
import { longTest } from '../../support/effort.js';
import { bitslot, example, scratch, startBitslot } from '../../support/harness.js';
import { chain } from '../../support/vehicle.js';

const M = { name: 'm', id: 0x123, data: '11', at: '100us' };

async function explore(nodes, flags, rest = {}) {
  const file = scratch();
  file('net.yaml', {
    bus: { bitrate: '1M' },
    duration: '2ms',
    nodes: { a: { messages: [M] }, b: {}, c: {}, ...nodes },
    ...rest,
  });
  const run = await startBitslot(['explore', 'net.yaml', '--json', ...flags], { cwd: file() }).done;
  return { status: run.status, ...run.json(), file };
}

test('it finds the omission without SHARE, and writes the smallest case for run to replay', async () => {
  const { status, violations, counterExample, file } = await explore({}, ['--field', 'eof']);
  expect([status, violations.agreement > 0, counterExample.file]).toEqual([1, true, 'net.counter-example.yaml']);
  expect(counterExample.story.join('\n')).toMatch(/eof bit 6\): b saw the bit flipped\n.*eof bit 7\): a crashed/s);
  const replay = await bitslot('run', file(counterExample.file), '--json');
  expect([replay.status, replay.json().failed]).toEqual([1, ['agreement']]);
});

longTest("it finds the gap in the paper's trigger, and none in the wider one", async () => {
  const paper = await explore({ s: { share: 'paper' } }, ['--field', 'eof'], { expect: ['agreement'] });
  expect([paper.status, paper.counterExample.story[1]]).toEqual([1, expect.stringMatching(/eof bit 6\): b, s saw/)]);
  const full = await explore({ s: { share: true } }, ['--field', 'eof'], { expect: ['agreement'] });
  expect([full.status, full.violations.agreement, full.runs]).toEqual([0, 0, paper.runs]);
});

longTest(
  'with SHARE and the broadcast layer, no flip of any bit with any sender crash breaks a check',
  async () => {
    const soft = (name, at) => ({ messages: [{ name, id: 1, class: 'soft', at, deadline: '600us' }] });
    const { status, runs, violations } = await explore(
      { a: soft('m', '100us'), b: soft('n', '120us'), s: { share: true } },
      ['--message', 'm'],
    );
    expect([status, Object.values(violations)]).toEqual([0, [0, 0, 0, 0]]);
    expect(runs).toBeGreaterThan(150_000);
  },
  900_000,
);

longTest('two flips defeat SHARE', async () => {
  const { runs, violations } = await explore({ s: { share: true } }, ['--field', 'eof', '--flips', '2', '--no-crash']);
  expect([runs, violations.agreement > 0]).toEqual([21 * 15 * 15, true]);
});

longTest('shards add up to the whole, on any number of threads', async () => {
  const whole = await explore({}, ['--no-crash', '--jobs', '1']);
  const shards = await Promise.all(['1/3', '2/3', '3/3'].map((shard) => explore({}, ['--no-crash', '--shard', shard])));
  const sum = (pick) => shards.reduce((total, shard) => total + pick(shard), 0);
  expect([sum(({ runs }) => runs), sum(({ violations }) => violations['no-duplicates'])]).toEqual([
    whole.runs,
    whole.violations['no-duplicates'],
  ]);
  expect(whole.runs).toBe(53 * 7);
  expect(whole.violations['no-duplicates']).toBeGreaterThan(0);
});

longTest("a random campaign is seeded, and its interval holds the exhaustive search's rate", async () => {
  const whole = await explore({}, ['--no-crash']);
  const [first, again] = await Promise.all(
    ['1', '2'].map((jobs) => explore({}, ['--no-crash', '--random', '3000', '--jobs', jobs])),
  );
  expect(first.rates).toEqual(again.rates);
  expect((await explore({}, ['--no-crash', '--random', '3000'], { seed: 2 })).rates).not.toEqual(first.rates);
  const truth = whole.violations['no-duplicates'] / whole.runs;
  expect(first.rates['no-duplicates'].low).toBeLessThan(truth);
  expect(first.rates['no-duplicates'].high).toBeGreaterThan(truth);
});

test("a campaign over seeds keeps the scenario's faults", async () => {
  const faults = [{ kind: 'noise', bitErrorRate: 0.02, seenBy: ['b'] }];
  const { runs, violations, counterExample, file } = await explore({}, ['--seeds', '400'], {
    faults,
    expect: ['no-duplicates'],
  });
  expect([runs, violations['no-duplicates'] > 0]).toEqual([400, true]);
  expect((await bitslot('run', file(counterExample.file), '--mode', 'inline')).status).toBe(1);
});

test('Wilson intervals are those of the textbook', () => {
  expect(rateOf(10, 100)).toEqual({ rate: 0.1, low: expect.closeTo(0.0552, 4), high: expect.closeTo(0.1744, 4) });
  expect(rateOf(0, 1000)).toEqual({ rate: 0, low: 0, high: expect.closeTo(0.00383, 5) });
});

test('a search that would take days is refused, with ways to narrow it', async () => {
  const { status, stderr } = await bitslot('explore', example('vehicle.yaml'), '--flips', '2');
  expect([status, stderr]).toEqual([2, expect.stringMatching(/about .* runs\n.*--random/)]);
});

test('it finds a flip on one bus that costs a copy its deadline on another, and writes the case with its bus', async () => {
  const routes = [{ message: 'x', to: 'B', deadline: '1300us' }];
  const quiet = {
    doors: { messages: [] },
    seats: { messages: [] },
    engine: { messages: [{ ...M, name: 'x', bytes: 8, data: undefined }] },
  };
  const network = chain(routes, { nodes: quiet, duration: '5ms', expect: ['deadlines'], bus: undefined });
  const { status, runs, violations, counterExample, file } = await explore(
    {},
    ['--field', 'ack', '--no-crash'],
    network,
  );
  // Three sets of nodes can see a flip on A, and seven on B.
  expect([status, runs, violations.deadlines > 0, counterExample.story[0]]).toEqual([1, 3 + 7, true, 'On bus B:']);
  expect(readFileSync(file(counterExample.file), 'utf8')).toMatch(/kind: flip,?\s+bus: A/);
  expect((await bitslot('run', file(counterExample.file), '--json', '--mode', 'inline')).json().failed).toEqual([
    'deadlines',
  ]);
});
