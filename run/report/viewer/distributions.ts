import { numberText, plural } from '../../../core/units.js';
import type { ResponseChart } from '../report-data.js';
import { element } from './element.js';

/** Whole rows, whether the page has room for one, two or three charts in each. */
const FIRST_CHARTS = 6;
const MORE_CHARTS = 60;
const MOST_TICKS = 5;
/** Round numbers within a power of ten, from the finest choice to the coarsest. */
const TICK_DIGITS = [
  [1, 1.2, 1.4, 1.6, 1.8, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 9],
  [1, 1.5, 2, 3, 5, 7],
  [1, 2, 5],
  [1, 3],
  [1],
];

type Axis = ResponseChart['axis'];

const rounded = (us: number) => Number(us.toPrecision(4));

function timeText(us: number): string {
  if (us >= 1e6) return `${numberText(us / 1e6)} s`;
  return us >= 1e3 ? `${numberText(us / 1e3)} ms` : `${numberText(us)} µs`;
}

function percentAlong({ fromUs, toUs }: Axis, us: number): number {
  return (100 * Math.log(Math.max(us, fromUs) / fromUs)) / Math.log(toUs / fromUs);
}

function placedAt(axis: Axis, us: number, item: HTMLElement): HTMLElement {
  item.style.left = `${percentAlong(axis, us)}%`;
  return item;
}

function ticksUs(axis: Axis): number[] {
  const powers: number[] = [];
  for (let power = Math.floor(Math.log10(axis.fromUs)); 10 ** power < axis.toUs; power++) powers.push(10 ** power);
  // A label at the very end would stick out of the chart.
  const fits = (us: number) => percentAlong(axis, us) > 4 && percentAlong(axis, us) < 96;
  const choices = TICK_DIGITS.map((digits) => powers.flatMap((power) => digits.map((d) => d * power)).filter(fits));
  const ticks = choices.find(({ length }) => length <= MOST_TICKS) ?? choices[choices.length - 1];
  return ticks.filter((_, i) => i % Math.ceil(ticks.length / MOST_TICKS) === 0);
}

function barsOf({ axis, bars, deadlineUs }: ResponseChart): HTMLElement[] {
  const tallest = Math.max(...bars.map(([, count]) => count));
  return bars.map(([step, count]) => {
    const toUs = axis.anchorUs * axis.ratio ** step;
    const fromUs = toUs / axis.ratio;
    const bar = element('i', {
      className: deadlineUs !== null && step > 0 ? 'bar late' : 'bar seen',
      title: `${plural(count, 'response')} from ${timeText(rounded(fromUs))} to ${timeText(rounded(toUs))}`,
    });
    bar.style.width = `${percentAlong(axis, toUs) - percentAlong(axis, fromUs)}%`;
    bar.style.height = `${(88 * Math.log1p(count)) / Math.log1p(tallest)}%`;
    return placedAt(axis, fromUs, bar);
  });
}

function figureOf(chart: ResponseChart): HTMLElement {
  const { name, bus, sent, repeats, deadlineMisses, quantilesUs, maxResponseUs, boundUs, deadlineUs, axis } = chart;
  const counts = [
    `${numberText(sent)} sent${bus === undefined ? '' : ` on ${bus}`}`,
    ...(repeats ? [plural(repeats, 'repeat')] : []),
    ...(deadlineMisses > 0 ? [`${numberText(deadlineMisses)} missed`] : []),
  ].join(', ');
  const line = (className: string, us: number | null) =>
    us === null ? [] : [placedAt(axis, us, element('i', { className }))];
  const ticks = ticksUs(axis).map((us) => placedAt(axis, us, element('span', { textContent: timeText(us) })));
  const figures = Object.entries({
    median: quantilesUs['0.5'],
    '99%': quantilesUs['0.99'],
    '99.9%': quantilesUs['0.999'],
    worst: maxResponseUs,
    bound: boundUs,
    deadline: deadlineUs,
  }).map(([label, us]) =>
    element(
      'div',
      {},
      element('dt', { textContent: label }),
      element('dd', { textContent: us === null ? '–' : `${numberText(us)} µs` }),
    ),
  );
  return element(
    'figure',
    { className: deadlineMisses > 0 ? 'bad' : '' },
    element('figcaption', {}, element('b', { textContent: name }), element('span', { textContent: counts })),
    element(
      'div',
      { className: 'plot' },
      ...barsOf(chart),
      ...line('at-bound', boundUs),
      ...line('limit', deadlineUs),
      ...ticks,
    ),
    element('dl', {}, ...figures),
  );
}

/** Draws the first few charts. The others are drawn when they are asked for, since there may be thousands. */
export function showDistributions(holder: HTMLElement, charts: readonly ResponseChart[]): void {
  let most = FIRST_CHARTS;
  const grid = element('div', { className: 'figures' });
  const count = element('span');
  const search = element('input', { type: 'search', placeholder: 'Find a message', ariaLabel: 'Find a message' });
  const more = element('button', { textContent: 'Show more' });
  const draw = () => {
    const wanted = search.value.trim().toLowerCase();
    const found = charts.filter(({ name }) => name.toLowerCase().includes(wanted));
    grid.replaceChildren(...found.slice(0, most).map(figureOf));
    count.textContent = `${numberText(grid.childElementCount)} of ${plural(charts.length, 'message')}`;
    more.hidden = found.length <= most;
  };
  search.oninput = draw;
  more.onclick = () => {
    most += MORE_CHARTS;
    draw();
  };
  if (charts.length > FIRST_CHARTS) holder.append(element('div', { className: 'controls' }, search, count));
  holder.append(grid, more);
  draw();
}
