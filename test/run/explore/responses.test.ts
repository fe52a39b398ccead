import { explore, InputError, run } from 'bitslot';
import { expect, test } from 'vitest';
import { Distribution } from '../../../busd/results/distribution.js';
import { ResponsesOverSeeds } from '../../../run/explore/responses.js';
import { load } from '../../../run/input/load.js';
import { bitslot, example, scratch } from '../../support/harness.js';
import { nearestRanks } from '../../support/nearest-rank.js';
import { responsesOf } from '../../support/responses.js';

const NETWORK = {
  bus: { bitrate: '1M' },
  duration: '30ms',
  seed: 5,
  nodes: {
    a: { messages: [{ name: 'high', id: 1, bytes: 8, period: '1ms', jitter: '300us' }] },
    b: { messages: [{ name: 'low', id: 2, bytes: 8, period: '900us', offset: '100us' }] },
    c: { messages: [{ name: 'never', id: 3, at: '1s' }] },
  },
  faults: [{ kind: 'noise', bitErrorRate: 5e-4 }],
};
const SEEDS = [5, 6, 7, 8, 9, 10, 11, 12];

test('quantiles over seeds are those of all responses together, for any number of threads', async () => {
  const runs = await Promise.all(SEEDS.map((seed) => responsesOf({ ...NETWORK, seed })));
  const found = await explore(NETWORK, { seeds: SEEDS.length, jobs: 1 });
  for (const name of ['high', 'low']) {
    const all = runs.flatMap((responses) => responses[name]);
    const { boundUs, maxResponseSeed } = found.messages[name];
    expect(found.messages[name]).toMatchObject({
      sent: all.length,
      quantilesUs: nearestRanks(all),
      minResponseUs: Math.min(...all),
      meanResponseUs: expect.closeTo(all.reduce((sum, us) => sum + us) / all.length, 2),
      maxResponseUs: Math.max(...all),
      runsAboveBound: runs.filter((responses) => Math.max(...responses[name]) > boundUs).length,
    });
    const again = await run(NETWORK, { seed: maxResponseSeed });
    expect(again.messages[name]).toMatchObject({ maxResponseUs: Math.max(...all), boundUs });
  }
  expect(found.messages.never).toMatchObject({ sent: 0, quantilesUs: null, maxResponseSeed: null });
  expect(await explore(NETWORK, { seeds: SEEDS.length, jobs: 3 })).toEqual(found);
});

test('with drift, each seed has clocks of its own', async () => {
  const runs = await Promise.all(SEEDS.map((seed) => responsesOf({ ...NETWORK, seed, drift: '1%' })));
  const { messages } = await explore(NETWORK, { seeds: SEEDS.length, drift: '1%' });
  expect(messages.low).toMatchObject({
    sent: runs.flatMap(({ low }) => low).length,
    quantilesUs: nearestRanks(runs.flatMap(({ low }) => low)),
  });
  expect(new Set(runs.map(({ low }) => low.length)).size).toBeGreaterThan(1);
});

test('the command gives what the API does, as JSON and as a table', async () => {
  const file = scratch();
  const flags = [file('net.yaml', NETWORK), '--seeds', '8', '--out', file('out.yaml')];
  const found = await explore(NETWORK, { seeds: 8 });
  expect((await bitslot('explore', ...flags, '--json')).json()).toMatchObject(found);
  const { stdout } = await bitslot('explore', ...flags);
  const { sent, quantilesUs, maxResponseUs, maxResponseSeed } = found.messages.low;
  const cells = [sent, ...Object.values(quantilesUs), maxResponseUs, maxResponseSeed];
  expect(stdout).toMatch(/Message +Sent +Median us +99% us +99.9% us +Max us +Seed +Bound us/);
  expect(stdout.replaceAll(',', '')).toMatch(new RegExp(`^low +${cells.join(' +')} `, 'm'));
  expect(stdout).toContain('Above the bound');
});

test('a large network gives its tightest messages, unless all are asked for', async () => {
  const messages = Array.from({ length: 40 }, (_, id) => ({ name: `m${id}`, id, bytes: 1, period: '10ms' }));
  const path = scratch()('net.yaml', { bus: { bitrate: '1M' }, duration: '9ms', nodes: { a: { messages }, b: {} } });
  const rows = async (...flags) => (await bitslot('explore', path, '--seeds', '1', ...flags)).stdout.match(/^m\d/gm);
  expect([(await rows()).length, (await rows('--all')).length]).toEqual([10, 40]);
});

test('each run is held to its own bound, and the highest is given', () => {
  const over = new ResponsesOverSeeds(load(NETWORK).network);
  const once = (us) => ({
    sent: 1,
    dropped: 0,
    late: 0,
    minUs: us,
    maxUs: us,
    sumUs: us,
    responses: new Distribution(),
  });
  over.addRun(1, [once(150), once(150)], [100, 100]);
  over.addRun(2, [once(200), once(900)], [200, null]);
  expect(over.results()).toMatchObject({
    high: { boundUs: 200, runsAboveBound: 1 },
    low: { boundUs: null, runsAboveBound: 1 },
  });
});

test('seeds serve PROFIBUS too', async () => {
  const { messages } = await run(example('profibus.yaml'));
  const { status, json } = await bitslot('explore', example('profibus.yaml'), '--seeds', '1', '--json');
  expect([status, json().messages.ValveState.quantilesUs]).toEqual([0, messages.ValveState.quantilesUs]);
});

test('a search that is stopped says so', async () => {
  const found = await explore(NETWORK, { seeds: 1e6, signal: AbortSignal.abort() });
  expect(found).toMatchObject({ runs: 0, interrupted: true, messages: { low: { quantilesUs: null, boundUs: null } } });
});

test.each([undefined, {}, { seeds: 0 }, { seeds: 1.5 }, { seeds: 2, jobs: 0 }])('%o is refused', async (options) => {
  await expect(explore(NETWORK, options)).rejects.toThrow(InputError);
});
