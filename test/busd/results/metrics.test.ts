import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { needing } from '../../support/needs.js';
import { scrapeAfter, troubledChain } from '../../support/scrape.js';
import { chain } from '../../support/vehicle.js';

function seriesOf(text) {
  const lines = [...text.matchAll(/^bitslot_(.+) (\S+)$/gm)];
  return Object.fromEntries(lines.map(([, series, value]) => [series, Number(value)]));
}

test("each bus's series count what its results count, and a copy's count from the original's release", async () => {
  const { result, text } = await scrapeAfter(troubledChain('80ms'));
  const series = seriesOf(text);
  for (const [bus, { load, frames, errorFrames, nodes, inaccessibility }] of Object.entries(result.buses)) {
    expect(series).toMatchObject({
      [`bus_load_ratio{bus="${bus}"}`]: load,
      [`frames_total{bus="${bus}"}`]: frames,
      [`error_frames_total{bus="${bus}"}`]: errorFrames,
    });
    for (const [node, { state }] of Object.entries(nodes))
      expect(series[`node_state{bus="${bus}",node="${node}",state="${state}"}`]).toBe(1);
    for (const [cause, { totalUs }] of Object.entries(inaccessibility.byCause))
      expect(series[`inaccessibility_duration_seconds_sum{bus="${bus}",cause="${cause}"}`]).toBeCloseTo(
        totalUs / 1e6,
        8,
      );
  }
  const { sent, repeats, meanResponseUs, maxResponseUs, deadlineMisses } = result.messages['x@C'];
  const ofCopy = (name) => series[`${name}{bus="C",message="x@C"}`];
  expect(Math.min(repeats, deadlineMisses)).toBeGreaterThan(0);
  expect(['deadline_seconds', 'deadline_misses_total', 'response_time_max_seconds'].map(ofCopy)).toEqual([
    0.001,
    deadlineMisses,
    maxResponseUs / 1e6,
  ]);
  expect(ofCopy('response_time_seconds_count')).toBe(sent - repeats);
  expect(ofCopy('response_time_seconds_sum') / (sent - repeats)).toBeCloseTo(meanResponseUs / 1e6, 8);
});

test("a copy's bound is that from end to end", async () => {
  const { result, text } = await scrapeAfter(chain([{ message: 'x', to: 'B', delay: '3ms' }], { duration: '1ms' }));
  const { boundUs } = result.messages['x@B'];
  expect(boundUs).toBeGreaterThan(3000 + result.messages.x.boundUs);
  expect(seriesOf(text)['response_time_bound_seconds{bus="B",message="x@B"}']).toBe(boundUs / 1e6);
});

test('only what the buses share has no bus, and it is counted once', async () => {
  const { result, text } = await scrapeAfter(troubledChain('80ms'));
  const shared = Object.entries(seriesOf(text)).filter(([name]) => !name.includes('bus="'));
  expect(Object.fromEntries(shared)).toEqual({
    speed_ratio: expect.closeTo(result.busTimeUs / 1000 / result.wallMs, 2),
    lag_seconds: 0,
    rounds_total: result.rounds,
    missed_guesses_total: result.missedGuesses,
  });
});

test("a gateway's losses show on the bus where they happen, to be sent or received", async () => {
  const network = troubledChain('30ms');
  network.nodes.front.ports.A = { controller: '82c200', readTime: '25ms' };
  const { result, text } = await scrapeAfter(network);
  const drops = Object.entries(seriesOf(text)).filter(([name, count]) => name.startsWith('gateway_') && count > 0);
  expect(Object.fromEntries(drops)).toEqual({
    'gateway_drops_total{bus="A",node="front",reason="overrun"}': result.nodes.front.overruns,
    'gateway_drops_total{bus="B",node="front",reason="queue-full"}': result.nodes.front.dropped['queue-full'],
  });
});

test('a plain bus has neither the label nor the drops', async () => {
  const nodes = { a: { messages: [{ name: 'm', id: 1, period: '1ms', offset: '100us' }] }, b: {} };
  const { text } = await scrapeAfter({ bus: { bitrate: '1M' }, duration: '3ms', nodes });
  expect(seriesOf(text).frames_total).toBe(3);
  expect(text).not.toMatch(/bus=|gateway/);
});

test('on a bus with too many messages the copies still get series, and so do the other buses', async () => {
  const messages = Array.from({ length: 1000 }, (_, i) => ({ name: `m${i}`, id: 0x400 + i, at: '1s' }));
  const { text } = await scrapeAfter(
    chain([{ message: 'x', to: 'B' }], { duration: '5ms', nodes: { doors: { messages } } }),
  );
  const series = seriesOf(text);
  for (const name of ['deadline_misses_total', 'response_time_seconds_count'])
    expect(Object.keys(series).filter((key) => key.startsWith(`${name}{bus="B"`))).toHaveLength(1000);
  expect(series).toMatchObject({
    'response_time_seconds_count{bus="B",message="x@B"}': 1,
    'response_time_seconds_count{bus="C",message="s"}': 1,
  });
});

needing('promtool')('promtool accepts any bus names, and each metric comes once with all its series', async () => {
  const buses = { 'a "b" \\ 車': { bitrate: '1M' }, silent: { bitrate: '1M' } };
  const odd = { bus: Object.keys(buses)[0], messages: [{ name: 'o', id: 1, period: '1ms' }] };
  const { text } = await scrapeAfter(chain([], { duration: '5ms', buses, nodes: { odd, idle: { bus: 'silent' } } }));
  execFileSync('promtool', ['check', 'metrics'], { input: text });
  const families = text.split(/^(?=# HELP)/m).map((part) => part.trimEnd().split('\n'));
  const names = families.map(([help]) => help.split(' ')[2]);
  expect(names).toEqual([...new Set(names)]);
  families.forEach(([, , ...lines], i) => expect(lines.filter((line) => !line.startsWith(names[i]))).toEqual([]));
});
