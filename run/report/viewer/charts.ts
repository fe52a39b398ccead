import uPlot from 'uplot';
import type { TimelineData } from '../report-data.js';
import { markFaults, markStates } from './chart-marks.js';
import { element } from './element.js';

const COLOURS = ['#2563c9', '#d9730d', '#17753c', '#9b3fb5', '#bd2130', '#0e8a96', '#7a5c2e', '#5d6b7c'];
const AXIS = { stroke: '#5d6b7c', grid: { stroke: '#edf0f4', width: 1 }, ticks: { show: false } };

const HEIGHT = { alone: 190, stacked: 130 };

/** Where a chart goes. Those of named buses lie one below the other, and all end at `endMs`. */
interface Place {
  readonly holder: HTMLElement;
  readonly bus: string | undefined;
  readonly endMs: number;
}

function plot(
  { holder, bus, endMs }: Place,
  binsMs: number[],
  top: number,
  unit: string,
  lines: [uPlot.Series, number[]][],
  draw?: (chart: uPlot) => void,
): void {
  const stacked = bus !== undefined;
  const timesMs = stacked && endMs > (binsMs.at(-1) ?? 0) ? [...binsMs, endMs] : binsMs;
  const toEnd = (values: number[]) => timesMs.map((_, i) => values[Math.min(i, values.length - 1)]);
  const inSeconds = (timesMs.at(-1) ?? 0) > 2000;
  const time = (ms: number | null) =>
    ms === null ? '–' : inSeconds ? `${Number((ms / 1000).toFixed(4))} s` : `${Number(ms.toFixed(3))} ms`;
  const size = () => ({ width: holder.clientWidth, height: stacked ? HEIGHT.stacked : HEIGHT.alone });
  const stepped = uPlot.paths.stepped?.({ align: 1 });
  const options: uPlot.Options = {
    ...size(),
    padding: [16, 24, 0, 0],
    scales: { x: { time: false }, y: { range: [0, top] } },
    axes: [
      { ...AXIS, size: 28, space: 80, values: (_, ticks) => ticks.map(time) },
      { ...AXIS, values: (_, ticks) => ticks.map((tick) => tick + unit) },
    ],
    series: [
      { label: 'time', value: (_, ms) => time(ms) },
      ...lines.map(([series]) => ({ width: 1.5, paths: stepped, points: { show: false }, ...series })),
    ],
    // What happens on one bus is looked for on the others, so they share a cursor and zoom together.
    ...(stacked && { cursor: { y: false, sync: { key: 'buses' } } }),
    hooks: { draw: draw ? [draw] : [] },
  };
  if (stacked) holder.append(element('h3', { textContent: bus }));
  const chart = new uPlot(options, [timesMs, ...lines.map(([, values]) => toEnd(values))], holder);
  addEventListener('resize', () => chart.setSize(size()));
}

const endOf = (timelines: readonly TimelineData[]) => Math.max(...timelines.map(({ timesMs }) => timesMs.at(-1) ?? 0));

export function drawLoads(holder: HTMLElement, timelines: readonly TimelineData[]): void {
  const endMs = endOf(timelines);
  for (const { bus, load, faults } of timelines) {
    const series = { label: 'load, %', stroke: COLOURS[0], fill: '#2563c922' };
    // A bus without error counters has no other chart for its faults.
    const draw = bus === undefined ? undefined : (chart: uPlot) => markFaults(chart, faults, true);
    plot({ holder, bus, endMs }, load.timesMs, 100, '%', [[series, load.percent]], draw);
  }
}

export function drawCounters(holder: HTMLElement, timelines: readonly TimelineData[]): void {
  const endMs = endOf(timelines);
  for (const timeline of timelines)
    if (timeline.counters.length > 0) drawCountersOf({ holder, bus: timeline.bus, endMs }, timeline);
}

function drawCountersOf(place: Place, { timesMs, counters, faults }: TimelineData): void {
  const lines = counters.flatMap(({ node, tec, rec }, i): [uPlot.Series, number[]][] => [
    [{ label: `${node} TEC`, stroke: COLOURS[i] }, tec],
    [{ label: `${node} REC`, stroke: COLOURS[i], dash: [4, 3] }, rec],
  ]);
  const moving = lines.filter(([, values]) => values.some((value) => value > 0));
  const peak = Math.max(8, ...moving.flatMap(([, values]) => values));
  plot(place, timesMs, Math.ceil(1.15 * peak), '', moving, (chart) => {
    markStates(chart);
    markFaults(chart, faults, place.bus !== undefined);
  });
}
