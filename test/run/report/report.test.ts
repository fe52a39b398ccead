import { statSync } from 'node:fs';
import { expect } from 'vitest';
import { bitslot, example, scratch } from '../../support/harness.js';
import { needing } from '../../support/needs.js';
import { open, reportOf } from '../../support/report-page.js';

const test = needing('chromium');

test('the verdict comes first, and leads to a waveform that is right to the bit and zooms', async () => {
  const { page, data } = await reportOf(example('duplicate.yaml'));
  expect(await page.locator('main section').first().locator('h1').textContent()).toBe(
    'Expectations hold, but these checks fail: no-duplicates',
  );
  const [{ wire, rows, spans, stuffBits, firstSlot }] = (await data()).incidents;
  const eof = spans.find(({ label }) => label === 'eof');
  expect([
    firstSlot + spans[0].from,
    spans[0].label,
    eof.to - eof.from,
    eof.from - spans[0].from - stuffBits.filter((bit) => bit < eof.from).length,
  ]).toEqual([100, 'sof', 6, 37 + 8]);
  expect(spans.find(({ kind }) => kind === 'signal')).toMatchObject({
    label: 'error flags',
    from: eof.to,
    to: eof.to + 7,
  });
  expect([...wire].map((_, i) => Math.min(...rows.map(({ drove }) => drove[i]))).join('')).toBe(wire);
  expect(rows.map(({ saw }) => [...saw].findIndex((level, i) => level !== wire[i]))).toEqual([-1, eof.to - 1, -1]);

  await page.getByText('Show the bits').click();
  const picture = () => page.locator('#waveform canvas').evaluate((canvas) => canvas.toDataURL());
  const whole = await picture();
  await page.getByText('Zoom in').click();
  expect(await picture()).not.toBe(whole);
  await page.getByText('Fit').click();
  expect(await picture()).toBe(whole);
  expect(await (await reportOf(example('duplicate.yaml'), { window: 1 })).data()).toEqual(await data());
});

test("names from users' files stay text", async () => {
  const [node, name] = ['<img src=x onerror=alert(1)>', '</script><script>alert(1)</script>$&'];
  const nodes = { [node]: { messages: [{ name, id: 1, at: '100us', deadline: '10us' }] }, b: {} };
  const { page } = await reportOf({ nodes, faults: [{ kind: 'flip', message: name, field: 'eof', bit: 7 }] });
  expect([await page.locator('img').count(), await page.locator('script').count()]).toEqual([0, 2]);
  expect(await page.locator('tbody tr').first().locator('td').allTextContents()).toEqual(
    expect.arrayContaining([name, node]),
  );
  expect(await page.locator('#waveform pre').textContent()).toContain(name);
});

test('a noisy ten-minute run stays small, and keeps the waveform of a late failure', async () => {
  const nodes = { a: { messages: [{ name: 'm', id: 1, bytes: 8, period: '10ms' }] }, b: {}, c: {} };
  const late = { message: 'm', attempt: 60_000, field: 'eof' };
  const faults = [
    { kind: 'noise', bitErrorRate: 1e-5 },
    { kind: 'flip', ...late, bit: 6, seenBy: ['b'] },
    { kind: 'crash', node: 'a', ...late, bit: 7 },
  ];
  const { page, data, report } = await reportOf({ nodes, faults, duration: '10min' });
  expect(statSync(report).size).toBeLessThan(1e6);
  const { timesMs } = (await data()).timeline;
  expect(timesMs.length).toBeLessThanOrEqual(400);
  expect(timesMs.at(-1)).toBeGreaterThan(0.99 * 600_000);
  await page.locator('summary', { hasText: 'agreement' }).getByText('Show the bits').click();
  expect(await page.locator('#waveform pre').textContent()).toMatch(/a crashed/);
});

test('a PROFIBUS run has a report, with its characters labelled', async () => {
  const { page, data } = await reportOf(example('profibus.yaml'));
  expect(await page.locator('.chip').allTextContents()).toEqual(['✓ deadlines', '✓ ring']);
  expect((await data()).incidents.flatMap(({ spans }) => spans.map(({ label }) => label))).toEqual(
    expect.arrayContaining(['SD4', 'DA', 'FCS']),
  );
});

test('analyze has a report too', async () => {
  const report = scratch()('r.html');
  await bitslot('analyze', example('messages.csv'), '--bitrate', '500k', '--assign', '--report', report);
  const { page } = await open(report);
  expect(await page.locator('h1').textContent()).toBe('Not schedulable: 1 message may miss');
  expect(await page.locator('tr.bad td').first().textContent()).toBe('GripForce');
});

test('the worst case of a late message has a row for each cause, on a time line that fits a phone', async () => {
  const file = scratch();
  const full = (name, id, more) => ({ messages: [{ name, id, bytes: 8, ...more }] });
  const nodes = {
    a: full('fast', 1, { period: '5ms' }),
    b: full('event', 2),
    c: full('<m>', 3, { period: '50ms', jitter: '1ms', deadline: '5ms' }),
    d: full('low', 4, { period: '50ms' }),
  };
  const assume = { omissionDegree: 1, inaccessibility: '2ms' };
  await bitslot('analyze', file('s.yaml', { bus: { bitrate: '125k' }, nodes, assume }), '--report', file('r.html'));
  const { page } = await open(file('r.html'));
  // 1 ms of jitter, 2 ms without the bus, 31 bits of 8 us, and six frames of 1080 us: one of them destroyed.
  const late = page.locator('details', { hasText: '<m> ends 9728 us after its release, 4728 us late' });
  const rows = ['low', 'Inaccessibility', 'Errors', 'One without a period', 'fast', '<m>', ''];
  expect(await late.locator('.worst-case > span').allTextContents()).toEqual(rows);
  expect(await late.locator('.axis b').allTextContents()).toEqual(['0', '2 ms', '4 ms', '6 ms', '8 ms']);
  const box = (selector) => late.locator(selector).last().boundingBox();
  const [release, deadline, own] = await Promise.all(['i.release', 'i.limit', 'i.own'].map(box));
  expect((own.x + own.width - release.x) / (deadline.x - release.x)).toBeCloseTo(9.728 / 5, 1);
  await page.setViewportSize({ width: 360, height: 640 });
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
});

test('a distribution has late responses beyond the deadline, and the quantiles below it', async () => {
  const { page, data } = await reportOf(example('loose-connector.yaml'));
  const [{ name, sent, bars, quantilesUs }] = (await data()).responses;
  expect([name, bars.reduce((sum, [, count]) => sum + count, 0)]).toEqual(['MotorSpeed', sent]);
  const figure = page.locator('#distributions figure').first();
  const box = (selector) => figure.locator(selector).last().boundingBox();
  const [bound, timely, deadline, late] = await Promise.all(['.at-bound', '.seen', '.limit', '.late'].map(box));
  expect([bound.x < timely.x, timely.x < deadline.x, deadline.x < late.x]).toEqual([true, true, true]);
  expect(await figure.locator('dd').first().textContent()).toBe(`${quantilesUs['0.5']} µs`);
});

test('of many distributions the first few are drawn, the others can be found, and all fit a phone', async () => {
  const { page } = await reportOf(example('vehicle.yaml'), { duration: '200ms' });
  const names = () => page.locator('#distributions figcaption b').allTextContents();
  expect((await names()).length).toBe(6);
  await page.getByText('Show more').click();
  expect((await names()).length).toBe(20);
  await page.getByPlaceholder('Find a message').fill('yaw');
  expect(await names()).toEqual(['YawRate']);
  await page.setViewportSize({ width: 360, height: 700 });
  const { x, width } = await page.locator('#distributions figure').boundingBox();
  expect(x + width).toBeLessThan(360);
});
