import { readFileSync } from 'node:fs';
import { expect, test as plainTest } from 'vitest';
import { seeds } from '../../support/effort.js';
import { emulate, scratch } from '../../support/harness.js';
import { needing } from '../../support/needs.js';
import { randomNetwork } from '../../support/random-network.js';
import { reportOf } from '../../support/report-page.js';
import { troubledChain } from '../../support/scrape.js';
import { chain } from '../../support/vehicle.js';

const test = needing('chromium');
const sectionOf = (page, title) => page.locator('section', { has: page.locator('h2', { hasText: title }) });
const rowsOf = (page, title) =>
  sectionOf(page, title)
    .locator('tbody tr')
    .evaluateAll((rows) => rows.map(({ cells }) => [...cells].map(({ textContent }) => textContent)));

test('every table and chart tells the buses apart, and a failed check leads to the bits on its bus', async () => {
  const { page, result } = await reportOf(troubledChain('80ms'));
  const loads = Object.values(result.buses).map(({ load }) => `${(100 * load).toFixed(1)}%`);
  expect(await page.locator('.topology .note').allTextContents()).toEqual(loads.map((load) => `${load} load`));
  expect(await page.locator('.topology .gateway text').allTextContents()).toEqual(['front', 'rear']);
  expect(await page.locator('.topology .bad .name').allTextContents()).toEqual(['B', 'C']);
  const firstTwo = async (title) => (await rowsOf(page, title)).map((cells) => cells.slice(0, 2).join(' '));
  expect((await firstTwo('Response times')).sort()).toEqual(['s C', 'x A', 'x@B B', 'x@C C', 'y A', 'y@B B', 'z B']);
  expect(await firstTwo('Inaccessibility')).toEqual(['A stuff', 'C bit']);
  expect(await firstTwo('Nodes at the end')).toEqual(expect.arrayContaining(['A front', 'B front']));
  expect(await page.locator('#load h3').allTextContents()).toEqual(['A', 'B', 'C']);
  expect(await page.locator('#counters h3').allTextContents()).toEqual(['A', 'C']);
  for (const bus of ['C', 'B']) {
    await page
      .locator('summary', { hasText: `deadlines on ${bus}` })
      .getByText('Show the bits')
      .click();
    expect(await page.locator('#waveform option:checked').textContent()).toMatch(new RegExp(`^${bus}, .*missed`));
    expect(await page.locator('#waveform pre').textContent()).toMatch(new RegExp(`the deadline of .@${bus}`));
  }
});

test('a late copy is drawn stage after stage against its deadline, on a phone too', async () => {
  const rear = {
    routes: [{ message: 'x@B', to: 'C', delay: '300us', period: '10ms', offset: '5ms', deadline: '2ms' }],
  };
  const { page, result } = await reportOf(chain([{ message: 'x', to: 'B', delay: '200us' }], { nodes: { rear } }));
  const { maxResponseUs, slowest } = result.messages['x@C'];
  expect(await page.locator('#journeys summary b').allTextContents()).toEqual(['x@C']);
  expect((await page.locator('.journey > span').allTextContents()).map((text) => text.replace(/^\S+ us /, ''))).toEqual(
    ['on A', 'in front', 'on B', 'in rear', 'waiting for the period of rear', 'on C', ''],
  );
  for (const width of [1366, 360]) {
    await page.setViewportSize({ width, height: 700 });
    const track = await page.locator('.journey > div').first().boundingBox();
    const xOf = (us) => expect.closeTo(track.x + (track.width * us) / maxResponseUs, 0);
    const bars = await page.locator('.journey i[title]').all();
    const [first, last] = await Promise.all([bars[0].boundingBox(), bars.at(-1).boundingBox()]);
    const limit = await page.locator('.journey .limit').first().boundingBox();
    expect([first.x, limit.x, last.x, last.x + last.width]).toEqual(
      [0, 2000, slowest.hops[2].queuedUs - slowest.releaseUs, maxResponseUs].map(xOf),
    );
    expect(track.x + track.width).toBeLessThan(width);
  }
});

test('a copy that was only ever dropped is listed, with nothing to draw', async () => {
  const { page, result } = await reportOf(troubledChain('30ms'));
  const { deadlineMisses, dropped } = result.messages['y@B'];
  expect(await page.locator('#journeys p').allTextContents()).toEqual([
    `y@B missed ${deadlineMisses} deadlines with what was never sent on B. Its gateway dropped ${dropped} frames of it.`,
  ]);
});

test('the charts of all buses zoom together', async () => {
  const { page } = await reportOf(troubledChain('80ms'));
  const picture = () =>
    page
      .locator('#counters canvas')
      .last()
      .evaluate((canvas) => canvas.toDataURL());
  const whole = await picture();
  const chart = page.locator('#load .u-over').first();
  await chart.scrollIntoViewIfNeeded();
  const { x, y } = await chart.boundingBox();
  await page.mouse.move(x + 200, y + 20);
  await page.mouse.down();
  await page.mouse.move(x + 600, y + 20, { steps: 4 });
  await page.mouse.up();
  await expect.poll(picture, { timeout: 60_000 }).not.toBe(whole);
  await chart.dblclick();
  await expect.poll(picture, { timeout: 60_000 }).toBe(whole);
});

test('the names of buses, gateways and copies stay text', async () => {
  const [bus, gateway, name] = [
    '<img src=x onerror=alert(1)>',
    '"><img src=y>',
    '</script><script>alert(1)</script>$&',
  ];
  const { page } = await reportOf({
    buses: { A: { bitrate: '1M' }, [bus]: { bitrate: '1M' } },
    nodes: {
      a: { bus: 'A', messages: [{ name: 'm', id: 1, at: '100us' }] },
      b: { bus },
      [gateway]: { bus: ['A', bus], routes: [{ message: 'm', to: bus, name, delay: '50us', deadline: '10us' }] },
    },
    faults: [{ kind: 'flip', message: name, field: 'crc', bit: 3 }],
  });
  expect([await page.locator('img').count(), await page.locator('script').count()]).toEqual([0, 2]);
  expect(await page.locator('h3').allTextContents()).toEqual(['A', bus, bus]);
  for (const text of [bus, gateway, name]) expect(await page.locator('#journeys').textContent()).toContain(text);
});

test('a noisy bus leaves the others their share of the waveforms', async () => {
  const faults = [
    { kind: 'noise', bus: 'A', bitErrorRate: 0.002 },
    { kind: 'flip', message: 's', attempt: 40, field: 'data', bit: 3 },
  ];
  const { incidents } = await (await reportOf(chain([], { duration: '500ms', faults }))).data();
  const count = (name) => incidents.filter(({ bus }) => bus === name).length;
  expect([count('A'), count('B'), count('C')]).toEqual([100, 0, 1]);
});

plainTest('the report is the same in every window', async () => {
  const report = scratch()('r.html');
  const written = async (network, window) => (await emulate(network, { report, window }), readFileSync(report, 'utf8'));
  for (const seed of seeds(2, 15)) {
    const network = randomNetwork(seed);
    expect(await written(network, undefined), `seed ${seed}`).toBe(await written(network, 1));
  }
});
