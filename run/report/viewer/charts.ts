import uPlot from 'uplot';
import type { TimelineData } from '../report-data.js';

const COLOURS = ['#2563c9', '#d9730d', '#17753c', '#9b3fb5', '#bd2130', '#0e8a96', '#7a5c2e', '#5d6b7c'];
const AXIS = { stroke: '#5d6b7c', grid: { stroke: '#edf0f4', width: 1 }, ticks: { show: false } };

function plot(
  holder: HTMLElement,
  timesMs: number[],
  top: number,
  unit: string,
  lines: [uPlot.Series, number[]][],
  draw?: (chart: uPlot) => void,
): void {
  const inSeconds = (timesMs.at(-1) ?? 0) > 2000;
  const time = (ms: number | null) =>
    ms === null ? '–' : inSeconds ? `${Number((ms / 1000).toFixed(4))} s` : `${Number(ms.toFixed(3))} ms`;
  const size = () => ({ width: holder.clientWidth, height: 190 });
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
    hooks: { draw: draw ? [draw] : [] },
  };
  const chart = new uPlot(options, [timesMs, ...lines.map(([, values]) => values)], holder);
  addEventListener('resize', () => chart.setSize(size()));
}

export function drawLoad(holder: HTMLElement, { load: { timesMs, percent } }: TimelineData): void {
  plot(holder, timesMs, 100, '%', [[{ label: 'load, %', stroke: COLOURS[0], fill: '#2563c922' }, percent]]);
}

export function drawCounters(holder: HTMLElement, { timesMs, counters, faults }: TimelineData): void {
  const lines = counters.flatMap(({ node, tec, rec }, i): [uPlot.Series, number[]][] => [
    [{ label: `${node} TEC`, stroke: COLOURS[i] }, tec],
    [{ label: `${node} REC`, stroke: COLOURS[i], dash: [4, 3] }, rec],
  ]);
  const moving = lines.filter(([, values]) => values.some((value) => value > 0));
  const peak = Math.max(8, ...moving.flatMap(([, values]) => values));
  plot(holder, timesMs, Math.ceil(1.15 * peak), '', moving, (chart) => {
    const { ctx, bbox } = chart;
    const scale = devicePixelRatio;
    ctx.save();
    ctx.font = `${11 * scale}px system-ui, sans-serif`;
    ctx.textAlign = 'left';
    ctx.textBaseline = 'bottom';
    ctx.fillStyle = '#5d6b7c';
    for (const [value, label] of [
      [128, 'error-passive'],
      [256, 'bus-off'],
    ] as const) {
      const y = chart.valToPos(value, 'y', true);
      if (y < bbox.top) continue;
      ctx.fillRect(bbox.left, y, bbox.width, 0.5 * scale);
      ctx.fillText(label, bbox.left + bbox.width - ctx.measureText(label).width, y);
    }
    ctx.fillStyle = '#bd2130';
    let freeFrom = 0;
    for (const { timeMs, label } of faults) {
      const x = Math.min(
        chart.valToPos(timeMs, 'x', true),
        timeMs >= (timesMs.at(-1) ?? 0) ? bbox.left + bbox.width : Infinity,
      );
      if (x < bbox.left || x > bbox.left + bbox.width) continue;
      ctx.fillRect(x, bbox.top - 2 * scale, scale, 8 * scale);
      if (x < freeFrom) continue;
      ctx.fillText(label, x, bbox.top - 3 * scale);
      freeFrom = x + ctx.measureText(label).width + 10 * scale;
    }
    ctx.restore();
  });
}
