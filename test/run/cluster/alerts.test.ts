import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { parse } from 'yaml';
import { ROOT, scratch } from '../../support/harness.js';
import { needing } from '../../support/needs.js';
import { scrapeAfter, troubledChain } from '../../support/scrape.js';

const test = needing('promtool');
const RULES = join(ROOT, 'docker/alerts.yml');

/** Has promtool hold every rule to `firing`, by alert the labels and summary of each, 40 s after the trouble shows. */
async function expectAlerts(documentFor, firing) {
  const texts = [(await scrapeAfter(documentFor('20ms'))).text, (await scrapeAfter(documentFor('80ms'))).text];
  const [before, after] = texts.map(
    (text) => new Map([...text.matchAll(/^(bitslot_.+) (\S+)$/gm)].map(([, series, value]) => [series, value])),
  );
  const input = [...after].map(([series, value]) => ({
    series,
    values: `${before.get(series)} ${`${value} `.repeat(5)}`.trim(),
  }));
  const [{ rules }] = parse(readFileSync(RULES, 'utf8')).groups;
  expect(rules.map(({ alert }) => alert)).toEqual(expect.arrayContaining(Object.keys(firing)));
  const alerts = rules.map(({ alert, labels: own }) => ({
    eval_time: '50s',
    alertname: alert,
    exp_alerts: (firing[alert] ?? []).map(([labels, summary]) => ({
      exp_labels: { ...own, ...labels },
      exp_annotations: { summary },
    })),
  }));
  const tests = [{ interval: '10s', input_series: input, alert_rule_test: alerts }];
  const file = scratch()('tests.yml', { rule_files: [RULES], evaluation_interval: '10s', tests });
  const { status, stdout, stderr } = spawnSync('promtool', ['test', 'rules', file], { encoding: 'utf8' });
  expect(status, stdout + stderr).toBe(0);
}

test('with several buses an alert names its bus, and a period is held to the bounds of that bus', () =>
  expectAlerts(troubledChain, {
    NodeDown: ['B', 'C'].map((bus) => [{ bus, node: 'rear' }, `rear is off bus ${bus}`]),
    DeadlineMissed: [
      [{ bus: 'B', message: 'y@B' }, 'y@B missed its deadline on B'],
      [{ bus: 'C', message: 'x@C' }, 'x@C missed its deadline on C'],
    ],
    NodeConfined: [[{ bus: 'A', node: 'engine', state: 'error-passive' }, 'engine is error-passive on A']],
    GatewayLostFrames: [[{ bus: 'B', node: 'front', reason: 'queue-full' }, 'front lost frames on B: queue-full']],
    InaccessibilityAboveBound: [
      [{ bus: 'A', cause: 'stuff' }, 'A period caused by stuff on A outlasted every bound of the papers'],
    ],
  }));

test('with a plain bus an alert names none', () => {
  const nodes = {
    a: { messages: [{ name: 'm', id: 1, period: '10ms', offset: '1ms', deadline: '1ms' }] },
    b: {},
    c: {},
  };
  const faults = [
    { kind: 'burst', at: '33ms', duration: '9ms' },
    { kind: 'crash', node: 'c', at: '70ms' },
  ];
  return expectAlerts((duration) => ({ bus: { bitrate: '500k' }, duration, nodes, faults }), {
    NodeDown: [[{ node: 'c' }, 'c is off the bus']],
    NodeConfined: [[{ node: 'a', state: 'error-passive' }, 'a is error-passive']],
    DeadlineMissed: [[{ message: 'm' }, 'm missed its deadline']],
    InaccessibilityAboveBound: [[{ cause: 'stuff' }, 'A period caused by stuff outlasted every bound of the papers']],
  });
});
