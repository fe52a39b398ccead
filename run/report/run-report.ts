import { basename } from 'node:path';
import { threwText } from '../../busd/checks/programs.js';
import type { BusHost } from '../../busd/bus-host.js';
import { protocolOf } from '../../busd/protocols.js';
import type { MessageResult, RunResult } from '../../busd/results/results.js';
import { CHECKS } from '../../core/model/expectations.js';
import type { Scenario } from '../../core/model/scenario.js';
import { formatUs, numberText, plural } from '../../core/units.js';
import { assumptionText, busText, percent } from '../wording/phrases.js';
import { applicableChecks, excusedText, excuseLines, idTexts, nodeCells, storyLines } from '../wording/run-wording.js';
import { type Content, gauge, legend, markup, page, section, table, verdict, warningList } from './html.js';
import { toIncident } from './incident.js';
import { type Capture, IncidentCollector } from './incident-collector.js';
import type { ResponseChart } from './report-data.js';
import { responseChart } from './response-chart.js';
import { TimelineCollector } from './timeline-collector.js';

function verdictOf(result: RunResult, scenario: Scenario, captures: readonly Capture[]): Content {
  const verdicts = [...applicableChecks(result, scenario), ...Object.entries(result.properties)];
  const { nouns } = protocolOf(scenario);
  const failing = verdicts.filter(([, { ok }]) => !ok).map(([name]) => name);
  const unexpected = `${scenario.expect.length > 0 ? 'Expectations hold, but these' : 'These'} checks fail: ${failing.join(', ')}`;
  const threw = threwText(result.nodes);
  const passed = threw ? `Incomplete: ${threw}` : `Every check holds${excusedText(result, CHECKS)}`;
  const headline = !result.ok ? `Failed: ${result.failed.join(', ')}` : failing.length === 0 ? passed : unexpected;
  const chips = verdicts.map(
    ([name, { ok }]) => markup`<span class="chip ${ok ? 'good' : 'bad'}">${ok ? '✓' : '✗'} ${name}</span>`,
  );
  const stories = Object.entries(result.checks).map(([name, check]) => {
    const slot = check.counterExample?.slot;
    const at = captures.findLastIndex(({ from, to }) => slot !== undefined && from <= slot && slot < to);
    const link = at >= 0 && markup` <a href="#waveform" data-incident="${at}">Show the bits</a>`;
    return (
      slot !== undefined &&
      markup`<details><summary><b>${name}:</b> ${check.counterExample?.summary}${link}</summary><pre>${storyLines(check).join('\n')}</pre></details>`
    );
  });
  const excuses = Object.entries(result.checks).map(
    ([name, check]) =>
      check.excused > 0 &&
      markup`<details><summary><b>${name}:</b> ${plural(check.excused, 'violation')} excused</summary><pre>${excuseLines(check).join('\n')}</pre></details>`,
  );
  const limits = Object.entries(result.properties).map(
    ([name, { ok, summary }]) => !ok && markup`<p><b>${name}:</b> ${summary}</p>`,
  );
  const errors = Object.entries(result.nodes).map(
    ([name, { error }]) =>
      error !== undefined && markup`<p><b>The program of ${name} threw:</b></p><pre>${error}</pre>`,
  );
  return verdict(
    !result.ok ? 'bad' : failing.length > 0 || threw ? 'warn' : 'good',
    headline,
    markup`<p>${chips}</p>${stories}${excuses}${limits}${errors}`,
    {
      [`at ${busText(scenario.bus)}${result.interrupted ? ', interrupted' : ''}`]: formatUs(result.busTimeUs),
      load: percent(result.load),
      [nouns.frames]: numberText(result.frames),
      [nouns.errorFrames]: numberText(result.errorFrames),
      [`inaccessible, in ${plural(result.inaccessibility.count, 'period')}`]: formatUs(result.inaccessibility.totalUs),
      fingerprint: result.fingerprint,
    },
  );
}

function tightestFirst({ messages }: RunResult): [string, MessageResult][] {
  const share = ({ maxResponseUs, deadlineUs }: MessageResult) => (maxResponseUs ?? 0) / (deadlineUs ?? Infinity);
  return Object.entries(messages).sort(
    ([, a], [, b]) => Math.sign(b.deadlineMisses) - Math.sign(a.deadlineMisses) || share(b) - share(a),
  );
}

function responses(result: RunResult, scenario: Scenario): Content {
  const ids = idTexts(scenario);
  const rows = tightestFirst(result).map(([name, m]) => ({
    bad: m.deadlineMisses > 0,
    cells: [
      name,
      ids.get(name),
      m.sender,
      m.sent,
      m.maxResponseUs,
      m.boundUs,
      m.deadlineUs,
      m.deadlineMisses,
      gauge(m.maxResponseUs, m.boundUs, m.deadlineUs),
    ],
  }));
  const note = [
    `Closest to the deadline first. Bounds assume ${assumptionText(scenario)}.`,
    legend({ seen: 'worst seen', bound: 'bound', limit: 'deadline' }),
  ];
  const headings = ['Message', 'Id', 'Sender', '>Sent', '>Worst µs', '>Bound µs', '>Deadline µs', '>Misses', ''];
  return rows.length > 0 && section('Response times', note, table(headings, rows));
}

function responseCharts(result: RunResult, { scenario, keeper }: BusHost): ResponseChart[] {
  const counts = Object.fromEntries(scenario.messages.map(({ name, index }) => [name, keeper.tally.messages[index]]));
  return tightestFirst(result).flatMap(([name, message]) => responseChart(name, message, counts[name].responses) ?? []);
}

const LONGER: Record<string, string[]> = {
  'station-failure': ['group-failure'],
  other: ['successive', 'transmitter-failure'],
};

function inaccessibility({ inaccessibility: { byCause } }: RunResult, scenario: Scenario): Content {
  const bounds = protocolOf(scenario).inaccessibilityBounds();
  const rows = Object.entries(byCause).map(([cause, { count, totalUs, maxUs }]) => {
    // A period is named by its first error, so one of several errors is held against the next bound that fits.
    const candidates = bounds.has(cause)
      ? [cause, ...(LONGER[cause] ?? LONGER.other)].filter((key) => bounds.has(key))
      : [];
    const key = candidates.find((candidate) => maxUs <= (bounds.get(candidate) ?? 0)) ?? candidates.at(-1);
    const boundUs = bounds.get(key ?? '') ?? null;
    return {
      bad: maxUs > (boundUs ?? Infinity),
      cells: [cause, count, totalUs, maxUs, boundUs, key, gauge(maxUs, null, boundUs)],
    };
  });
  const body = table(
    ['First cause', '>Periods', '>Total µs', '>Longest µs', '>Bound µs', "The papers' scenario", ''],
    rows,
  );
  return section(
    'Inaccessibility',
    rows.length > 0 ? legend({ seen: 'longest', limit: 'bound' }) : 'The bus was never inaccessible.',
    rows.length > 0 && body,
  );
}

function nodes({ nodes: all }: RunResult): Content {
  const rows = Object.entries(all).map(([name, node]) => ({
    bad: ['error-passive', 'bus-off', 'crashed'].includes(node.state),
    cells: nodeCells(name, node),
  }));
  return section(
    'Nodes at the end',
    '',
    table(['Node', 'State', '>TEC', '>REC', '>Sent', '>Received', '>Delivered', 'Notes'], rows),
  );
}

/** Attaches to a daemon before its run, and returns what renders the page afterwards. */
export function collectReport(host: BusHost, inputs: readonly string[]): (result: RunResult) => string {
  const { scenario } = host;
  const timeline = new TimelineCollector(scenario, host.bus.time);
  const incidents = new IncidentCollector();
  host.observers.push(timeline, incidents);
  return (result) => {
    const { captures, count } = incidents;
    const names = host.members.map(({ spec }) => spec.name);
    const data = {
      responses: responseCharts(result, host),
      timeline: timeline.data(),
      incidents: captures.map((capture) => toIncident(capture, scenario, names)),
    };
    const shown =
      count > captures.length
        ? `${captures.length} of ${numberText(count)}: the first, and those behind failed checks. `
        : '';
    const body = [
      verdictOf(result, scenario, captures),
      responses(result, scenario),
      data.responses.length > 0 &&
        section(
          'Distributions',
          [
            'Of the instances that were sent. Times and counts are on logarithmic scales.',
            legend({ seen: 'in time', late: 'late', 'at-bound': 'bound', limit: 'deadline' }),
          ],
          markup`<div id="distributions"></div>`,
        ),
      section('Load', 'Drag to zoom, and double-click to go back.', markup`<div id="load"></div>`),
      data.timeline.counters.length > 0 &&
        section(
          'Error counters',
          'TEC solid and REC dashed, for the nodes with the highest. Marks at the top are faults.',
          markup`<div id="counters"></div>`,
        ),
      inaccessibility(result, scenario),
      captures.length > 0 &&
        section(
          'Errors, bit by bit',
          [`${shown}Ctrl-scroll to zoom, drag to pan.`, legend({ stuff: 'stuff bit', flipped: 'seen flipped' })],
          markup`<div id="waveform"></div>`,
        ),
      nodes(result),
      warningList(result.warnings),
    ];
    return page(basename(inputs[0] ?? 'scenario'), body, data);
  };
}
