import { expect } from 'vitest';
import { DASHBOARDS } from '../../grafana/source/dashboards.js';
import { needing } from '../support/needs.js';
import { prometheusWith } from '../support/prometheus.js';
import { scrapeAfter, troubledChain } from '../support/scrape.js';

const test = needing('prometheus', 'promtool');

/** What each panel shows with these buses chosen: by dashboard and title, the value under each legend. */
async function panelsOf(ask, buses?) {
  const panels = {};
  for (const [name, dashboard] of DASHBOARDS) {
    const [{ allValue }] = dashboard.templating.list;
    for (const { title, targets = [] } of dashboard.panels) {
      for (const { expr, legendFormat } of targets) {
        const found = await ask(expr.replaceAll('$bus', buses ?? allValue));
        const shown = (panels[`${name}: ${title}`] ??= {});
        expect(
          found.filter(({ value }) => Number.isFinite(value)),
          expr,
        ).not.toEqual([]);
        for (const { labels, value } of found) {
          const legend = legendFormat.replace(/{{(\w+)}}/g, (_, label) => labels[label] ?? '').trim();
          expect(['', ...Object.keys(shown)], `the legends of ${title}`).not.toContain(legend);
          shown[legend] = value;
        }
      }
    }
  }
  return panels;
}

async function watched(documentFor) {
  const scrapes = [await scrapeAfter(documentFor('20ms')), await scrapeAfter(documentFor('80ms'))];
  return { results: scrapes.map(({ result }) => result), ask: await prometheusWith(scrapes.map(({ text }) => text)) };
}

test('with several buses every line has a legend of its own, no ratio mixes buses, and a gateway is one node', async () => {
  const { results, ask } = await watched(troubledChain);
  const [early, late] = results;
  const byBus = (word, value) =>
    Object.fromEntries([...'ABC'].map((bus) => [`${bus} ${word}`, expect.closeTo(value(bus), 3)]));
  const panels = await panelsOf(ask);
  expect(panels).toMatchObject({
    'overview: Load': byBus('load', (bus) => (80 * late.buses[bus].load - 20 * early.buses[bus].load) / 60),
    'inaccessibility: Share of bus time lost': byBus('lost', (bus) => late.buses[bus].inaccessibility.totalUs / 60e3),
    'overview: Nodes up': { 'Nodes up': 5 },
    'overview: Error frames': { 'Error frames': late.errorFrames },
    'overview: Frames that gateways have lost': { 'B front drops': late.nodes.front.dropped['queue-full'] },
    'nodes: Nodes up': { front: 1, rear: 0 },
    'latency: Worst response as a share of the deadline': {
      'C x@C': expect.closeTo(late.messages['x@C'].maxResponseUs / 1000, 6),
    },
  });
  expect(Object.keys(panels['overview: Frames that gateways lost in 20 s'])).toEqual(['B front queue-full drops']);
  expect(panels['inaccessibility: Longest period as a share of the largest bound']['A share']).toBeGreaterThan(1);

  const ofB = await panelsOf(ask, 'B');
  expect(
    Object.values(ofB)
      .flatMap(Object.keys)
      .filter((legend) => /^[AC] /.test(legend)),
  ).toEqual([]);
  expect(ofB['overview: Nodes up']).toEqual({ 'Nodes up': 2 });
  for (const title of ['overview: Bus time over wall time', 'overview: Lockstep rounds a second'])
    expect(ofB[title]).toEqual(panels[title]);
});

test('with a plain bus every panel has data too', async () => {
  const nodes = { a: { messages: [{ name: 'm', id: 1, period: '1ms' }] }, b: {} };
  const { results, ask } = await watched((duration) => ({ bus: { bitrate: '1M' }, duration, nodes }));
  expect(await panelsOf(ask)).toMatchObject({
    'overview: Load': { load: expect.closeTo(results[1].load, 2) },
    'overview: Nodes up': { 'Nodes up': 2 },
    'overview: Frames that gateways have lost': { drops: 0 },
    'nodes: TEC': { a: 0, b: 0 },
  });
});
