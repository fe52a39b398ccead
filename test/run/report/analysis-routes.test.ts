import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { analyzeNetwork } from '../../../core/analysis/analyze.js';
import { analysisSummary } from '../../../cli/text/analysis-summary.js';
import { analyze } from '../../../run/index.js';
import { loadNetwork } from '../../../run/input/load.js';
import { analysisReport } from '../../../run/report/analysis-report.js';
import { seeds } from '../../support/effort.js';
import { bitslot, scratch } from '../../support/harness.js';
import { needing, shared } from '../../support/needs.js';
import { randomNetwork } from '../../support/random-network.js';
import { chain } from '../../support/vehicle.js';

const late = chain([{ message: 'x', to: 'B', delay: '200us', deadline: '2ms' }]);
const HOPS = '412 us on bus A + 200 us in front + 2160 us on bus B';

needing('../shared')(
  "no bound of two-buses.yaml is above pyCPA's, and a copy's is four bits of its source below",
  () => {
    const { messages, schedulable } = analyze(shared('cases/timing/two-buses.yaml'));
    const pyCpa = { a1: 540, x: 1810, a2: 1230, y: 1690, a3: 1690, b1: 1840, z: 4600, b2: 7200, b3: 7200 };
    const copies = { 'x@B': 4930 - 4 * 2, 'y@B': 7250 - 4 * 2, 'z@A': 5760 - 4 * 8 };
    const found = Object.fromEntries(Object.entries(messages).map(([name, { responseUs }]) => [name, responseUs]));
    expect([found, schedulable]).toEqual([{ ...pyCpa, ...copies }, true]);
    expect([messages['x@B'].jitterUs, messages['y@B'].jitterUs]).toEqual([1738, 1682]);
  },
);

test('the terminal, the CSV and the report follow a late copy hop by hop', async () => {
  const file = scratch();
  const outputs = ['--csv', file('a.csv'), '--report', file('a.html')];
  const { status, stdout } = await bitslot('analyze', file('late.yaml', late), ...outputs);
  expect(status).toBe(1);
  expect(stdout).toContain(`x@B: ${HOPS}`);
  expect(stdout).toMatch(/^front +B +ideal +1 +1$/m);
  expect(stdout).toMatch(/^B +125 kbit\/s +21.6% +195 kbit\/s +no errors +MAY MISS$/m);
  expect(stdout).toContain('NOT SCHEDULABLE on 3 buses, assuming no errors');
  expect(readFileSync(file('a.csv'), 'utf8')).toMatch(/^x@B,.*,B,x,1080,2772,-772,/m);
  const report = readFileSync(file('a.html'), 'utf8');
  for (const part of ['<svg', 'Hop by hop', 'Gateway queues', 'ends 2772 us after the release of x, 772 us late'])
    expect(report).toContain(part);
});

test('for random networks, hops add up to their bounds, and nothing is printed that is no number', () => {
  for (const seed of seeds(25, 400)) {
    const options = { omissionDegree: seed % 3, offsets: seed % 4 === 0, bitErrorRate: seed % 2 ? 1e-6 : undefined };
    const network = loadNetwork(randomNetwork(seed), { ...options, purpose: 'analysis' }).network;
    const analysis = analyzeNetwork(network, options);
    for (const { hops, responseUs } of Object.values(analysis.routes ?? {})) {
      const times = hops?.flatMap(({ jitterUs, delayUs, samplingUs, busUs }) => [
        jitterUs,
        delayUs,
        samplingUs,
        busUs,
      ]) ?? [0];
      expect(Math.min(...times), `seed ${seed}`).toBeGreaterThanOrEqual(0);
      expect(
        times.reduce((a, b) => a + b),
        `seed ${seed}`,
      ).toBeCloseTo(responseUs ?? 0, 6);
    }
    const text = analysisSummary(analysis, network, {}, true) + analysisReport('random', analysis, network);
    expect(/.{40}(NaN|Infinity|undefined|∞)/.exec(text)?.[0], `seed ${seed}`).toBeUndefined();
  }
}, 600_000);

test('offsets are proposed for the messages of all buses, and the file keeps its routes', () => {
  const path = scratch()('spread.yaml');
  const { offsetProposal } = analyze(late, { assignOffsets: path });
  expect(Object.keys(offsetProposal?.offsetsUs ?? {})).toEqual(['x', 'y']);
  expect(analyze(path).messages['x@B'].responseUs).toBe(offsetProposal?.messages['x@B'].afterUs);
});

test.each([
  [['analyze', '--assign'], /--assign: identifiers are proposed for one bus only/],
  [['run', '--critical', 'x'], /--critical: with "buses" there is no one critical instant/],
])('%j is refused with the cause', async ([command, ...flags], cause) => {
  const { status, stderr } = await bitslot(command, scratch()('late.yaml', late), ...flags);
  expect(stderr).toMatch(cause);
  expect(status).toBe(2);
});
