import { type DatabaseTiming, UNLIMITED_EVENTS } from '../database.js';
import { leastOf } from './values.js';

export interface Timing extends DatabaseTiming {
  readonly notes: readonly string[];
}

/** One way in which COM sends a PDU. A time that could not be read is NaN. */
export interface TransmissionMode {
  readonly periodNs?: number;
  readonly offsetNs?: number;
  readonly hasEvents: boolean;
  /** Between the repetitions that follow an event, if there are any. */
  readonly repetitionNs?: number;
}

export const UNREADABLE_TIME = 'a time that is no number of seconds; the frames that it would give are left out';
const FASTER_MODE = 'a second transmission mode with a shorter cycle, which is left out unless --events worst is given';
const SUMMED = 'several PDUs can each send the frame; their rates are added, and they may come in a burst';

/** The first mode that has a cycle gives the period. The true mode goes first, since it holds unless a filter fails. */
export function timingOfModes(modes: readonly TransmissionMode[], minimumDelayNs: number | undefined): Timing {
  const { periodNs, offsetNs } = modes.find((mode) => mode.periodNs) ?? {};
  const times = [minimumDelayNs, ...modes.flatMap((mode) => [mode.periodNs, mode.offsetNs, mode.repetitionNs])];
  const notes = times.some(Number.isNaN) ? [UNREADABLE_TIME] : [];
  const shortestCycleNs = leastOf(modes.map((mode) => mode.periodNs));
  const hasFasterMode = shortestCycleNs !== periodNs;
  if (hasFasterMode) notes.push(FASTER_MODE);
  const hasEvents = modes.some((mode) => mode.hasEvents);
  if (hasEvents && !minimumDelayNs) notes.push(UNLIMITED_EVENTS);
  // By default COM does not hold repetitions or cyclic frames to the minimum delay.
  const eventGapNs =
    hasEvents || periodNs === undefined
      ? leastOf([minimumDelayNs, ...modes.map((mode) => mode.repetitionNs)])
      : undefined;
  const minGapNs = eventGapNs || hasFasterMode ? leastOf([eventGapNs, shortestCycleNs]) : undefined;
  const restarts = periodNs && modes.some((mode) => mode.periodNs !== periodNs);
  return { periodNs, offsetNs: offsetNs || undefined, minGapNs, notes, ...(restarts && { sporadic: true }) };
}

export const notesOf = (parts: readonly Timing[]) => [...new Set(parts.flatMap(({ notes }) => notes))];
export const fastestGapOf = ({ minGapNs, periodNs }: Timing) => minGapNs ?? periodNs;

/** The mean gap of several streams together, rounded down. */
export function jointGap(gapsNs: readonly (number | undefined)[]): number | undefined {
  const rate = gapsNs.reduce<number>((sum, gapNs) => sum + (gapNs ? 1 / gapNs : 0), 0);
  return rate === 0 ? undefined : Math.max(1, Math.floor(Number((1 / rate).toPrecision(12))));
}

/** Of variants, only one of which is built: as fast as any of them. */
export function fastestOf(variants: readonly Timing[]): Timing {
  if (variants.length <= 1) return variants[0] ?? { notes: [] };
  const periodNs = leastOf(variants.map((variant) => variant.periodNs));
  const minGapNs = variants.some((variant) => variant.minGapNs) ? leastOf(variants.map(fastestGapOf)) : undefined;
  const differ = variants.some((variant) => variant.periodNs !== periodNs || variant.minGapNs !== minGapNs);
  const notes = [...notesOf(variants), ...(differ ? ['variants with different timing; the fastest is taken'] : [])];
  const fastest = variants.find((variant) => variant.periodNs === periodNs);
  const inStep = variants.every(
    (variant) => variant.periodNs === periodNs && variant.offsetNs === fastest?.offsetNs && !variant.sporadic,
  );
  return { ...fastest, minGapNs, notes, ...(!inStep && { sporadic: true }) };
}

/** Of a frame that is sent whenever any of its parts is. The jitter covers the parts that fall due together. */
export function sumOf(parts: readonly Timing[]): Timing {
  const timed = parts.filter(fastestGapOf);
  if (timed.length <= 1) return { ...timed[0], notes: notesOf(parts) };
  const notes = [...notesOf(parts), SUMMED];
  const minGapNs = timed.some((part) => part.minGapNs) ? jointGap(timed.map(fastestGapOf)) : undefined;
  const cyclic = timed.filter((part) => part.periodNs);
  const periodNs = jointGap(cyclic.map((part) => part.periodNs));
  if (periodNs === undefined || cyclic.length === 1) return { ...cyclic[0], minGapNs, notes };
  const jitterNs = burstJitter(cyclic, periodNs);
  // A response time includes the jitter, so the deadline must too.
  const deadlineNs = jitterNs + (leastOf(cyclic.map((part) => part.periodNs)) ?? periodNs);
  const offsetNs = cyclic.every((part) => part.offsetNs) ? leastOf(cyclic.map((part) => part.offsetNs)) : undefined;
  return { periodNs, offsetNs, sporadic: true, jitterNs, deadlineNs, minGapNs, notes };
}

function burstJitter(parts: readonly Timing[], periodNs: number): number {
  const cycleNs = parts[0].periodNs ?? periodNs;
  if (parts.some((part) => part.periodNs !== cycleNs || part.jitterNs)) {
    const early = parts.reduce((sum, part) => sum + 1 + (part.jitterNs ?? 0) / (part.periodNs ?? 1), -1);
    return Math.ceil(early * periodNs);
  }
  // Parts of one cycle keep their offsets, so only their distance from an even spread counts.
  const lags = parts
    .map(({ offsetNs = 0 }) => offsetNs % cycleNs)
    .sort((a, b) => a - b)
    .map((phaseNs, i) => phaseNs - i * periodNs)
    .sort((a, b) => a - b);
  return lags[lags.length - 1] - lags[0];
}
