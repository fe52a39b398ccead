import type { Analysis } from '../../core/analysis/analyze.js';
import type { Stretch, WorstCase } from '../../core/analysis/worst-case.js';
import { formatUs, plural } from '../../core/units.js';
import { type Content, type Html, legend, markup, section } from './html.js';

/** The messages ahead that take the most time get a row each, and the rest share one. */
const MOST_ROWS_AHEAD = 10;
const MOST_OPEN = 3;
/** Stretches of one row that are closer than this share of the width are drawn as one. */
const FINEST_GAP = 0.001;
const ROW_ORDER: readonly Stretch['kind'][] = ['blocking', 'outage', 'error', 'unsent', 'ahead', 'own'];
/** For the stretches that are no one message's. */
const ROW_LABELS: Partial<Record<Stretch['kind'], string>> = {
  blocking: 'A lower frame',
  outage: 'Inaccessibility',
  error: 'Errors',
  unsent: 'One without a period',
};

interface Row {
  readonly label: string;
  readonly kind: Stretch['kind'];
  readonly stretches: readonly Stretch[];
}

const lengthOf = (stretches: readonly Stretch[]) => stretches.reduce((us, { fromUs, toUs }) => us + toUs - fromUs, 0);

function rowsOf({ stretches }: WorstCase, name: string): Row[] {
  const rows = new Map<string, Row & { stretches: Stretch[] }>([
    [`own ${name}`, { label: name, kind: 'own', stretches: [] }],
  ]);
  for (const stretch of stretches) {
    const { kind, name: label = ROW_LABELS[kind] ?? kind } = stretch;
    const row = rows.get(`${kind} ${label}`) ?? { label, kind, stretches: [] };
    rows.set(`${kind} ${label}`, row);
    row.stretches.push(stretch);
  }
  const ahead = [...rows.values()].filter(({ kind }) => kind === 'ahead');
  const byTime = ahead.toSorted((a, b) => lengthOf(b.stretches) - lengthOf(a.stretches));
  const rest: Row[] = ahead.length > MOST_ROWS_AHEAD + 1 ? byTime.slice(MOST_ROWS_AHEAD) : [];
  const shared = rest.flatMap((row) => row.stretches).sort((a, b) => a.fromUs - b.fromUs);
  const others: Row[] = rest.length > 0 ? [{ label: `${rest.length} others`, kind: 'ahead', stretches: shared }] : [];
  const kept = [...rows.values()].filter((row) => !rest.includes(row));
  return [...kept, ...others].sort((a, b) => ROW_ORDER.indexOf(a.kind) - ROW_ORDER.indexOf(b.kind));
}

function joined(stretches: readonly Stretch[], gapUs: number): Stretch[] {
  const result: Stretch[] = [];
  for (const stretch of stretches) {
    const last = result.at(-1);
    const tooFine = last && stretch.fromUs - last.toUs < gapUs && stretch.toUs - stretch.fromUs < 4 * gapUs;
    if (tooFine) result[result.length - 1] = { ...last, toUs: stretch.toUs };
    else result.push(stretch);
  }
  return result;
}

/** Round times from the release, about five of them. */
function marksOf(fromUs: number, toUs: number): number[] {
  const decade = 10 ** Math.floor(Math.log10((toUs - fromUs) / 5));
  const step = decade * ([1, 2, 5].find((factor) => (toUs - fromUs) / (decade * factor) <= 5) ?? 10);
  const first = Math.ceil(fromUs / step);
  return Array.from({ length: Math.floor(toUs / step) - first + 1 }, (_, i) => (first + i) * step || 0);
}

/** In one unit along the whole axis. */
function markText(us: number, widthUs: number): string {
  const [unit, unitUs] = widthUs >= 5e6 ? ['s', 1e6] : widthUs >= 5e3 ? ['ms', 1e3] : ['us', 1];
  return us === 0 ? '0' : `${us < 0 ? '−' : ''}${Number((Math.abs(us) / unitUs).toPrecision(9))} ${unit}`;
}

/** Places things on a time line from `fromUs` to `toUs`, whose marks count from `releaseUs`. */
export function timeScale(releaseUs: number, fromUs: number, toUs: number) {
  const widthUs = 1.02 * (toUs - fromUs);
  const share = (us: number) => `${((100 * us) / widthUs).toFixed(3)}%`;
  const since = (us: number) => (us < releaseUs ? '−' : '') + formatUs(Math.abs(us - releaseUs));
  const marks = marksOf(fromUs - releaseUs, fromUs + widthUs - releaseUs).map(
    (us) => markup`<b style="left:${share(us + releaseUs - fromUs)}">${markText(us, widthUs)}</b>`,
  );
  return {
    widthUs,
    bar: (kind: string, start: number, end: number) =>
      markup`<i class="${kind}" style="left:${share(start - fromUs)};width:${share(end - start)}" title="${since(start)} to ${since(end)}"></i>`,
    line: (kind: string, us: number) => markup`<i class="${kind}" style="left:${share(us - fromUs)}"></i>`,
    axis: markup`<span></span><div class="axis">${marks}</div>`,
  };
}

function chart(name: string, worstCase: WorstCase): Html {
  const { releaseUs, deadlineUs, stretches } = worstCase;
  const lastUs = stretches.at(-1)?.toUs ?? 0;
  const { widthUs, bar, line, axis } = timeScale(releaseUs, Math.min(0, releaseUs), Math.max(deadlineUs, lastUs));
  const rows = rowsOf(worstCase, name).map(({ label, kind, stretches: own }) => {
    const bars = joined(own, FINEST_GAP * widthUs).map((stretch) => bar(kind, stretch.fromUs, stretch.toUs));
    const waits = kind === 'own' && bar('waits', releaseUs, lastUs);
    return markup`<span title="${label}">${label}</span><div>${waits}${bars}${line('release', releaseUs)}${line('limit', deadlineUs)}</div>`;
  });
  return markup`<div class="worst-case">${rows}${axis}</div>`;
}

function outcomeOf({ releaseUs, deadlineUs, endUs }: WorstCase, boundUs: number | null, original?: string): string {
  if (endUs === undefined) return `still waits at its deadline of ${formatUs(deadlineUs - releaseUs)}`;
  const ends = `ends ${formatUs(endUs - releaseUs)} after ${original === undefined ? 'its release' : `the release of ${original}`}`;
  // Each of the two is rounded up to a nanosecond.
  return boundUs !== null && boundUs - (endUs - releaseUs) > 0.002
    ? `${ends} in the worst phasing found; its bound is ${formatUs(boundUs)}`
    : `${ends}, ${formatUs(endUs - deadlineUs)} late`;
}

/** A time line for each worst case, of `missCount` messages that may miss. */
export function worstCaseSection(
  cases: ReadonlyMap<string, WorstCase>,
  { messages, routes = {} }: Analysis,
  missCount: number,
): Content {
  if (cases.size === 0) return undefined;
  const has = (kind: Stretch['kind']) =>
    [...cases.values()].some(({ stretches }) => stretches.some((stretch) => stretch.kind === kind));
  const key = legend({
    ...(has('blocking') && { blocking: 'lower frame' }),
    ...(has('outage') && { outage: 'inaccessibility' }),
    ...(has('error') && { error: 'errors' }),
    ahead: 'frames ahead',
    own: 'own frame',
    release: 'release',
    limit: 'deadline',
  });
  const originals = new Map(Object.entries(routes).map(([name, { original }]) => [name, original]));
  const charts = [...cases].map(
    ([name, worstCase], i) =>
      markup`<details ${i < MOST_OPEN && 'open'}><summary><b>${name}</b> ${outcomeOf(worstCase, messages[name].responseUs, originals.get(name))}</summary>${chart(name, worstCase)}</details>`,
  );
  const some = cases.size < missCount && ` Drawn for ${cases.size} of ${plural(missCount, 'message')}.`;
  const copies = [...cases.keys()].some((name) => originals.has(name)) && ' For a copy, only its last bus is drawn.';
  return section('Worst cases', ['Who has the bus, in time from the release.', copies, some, key], charts);
}
