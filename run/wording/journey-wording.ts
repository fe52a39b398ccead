import type { JourneyResult, RunResult } from '../../busd/results/results.js';
import { formatUs } from '../../core/units.js';

/** A part of a journey, in microseconds after the original's release. */
export interface Stage {
  readonly kind: 'jitter' | 'bus' | 'gateway' | 'period';
  readonly text: string;
  readonly fromUs: number;
  readonly untilUs: number;
}

/** The parts that took any time, one after the other. A bus has an instance until the next gateway has received it. */
export function stagesOf({ releaseUs, hops }: JourneyResult): Stage[] {
  const ends = hops.flatMap(({ bus, sender, readyUs, queuedUs, sentUs }, i) => [
    readyUs === undefined
      ? { kind: 'jitter' as const, text: `before ${sender} queued it`, us: queuedUs }
      : { kind: 'gateway' as const, text: `in ${sender}`, us: readyUs },
    { kind: 'period' as const, text: `waiting for the period of ${sender}`, us: queuedUs },
    { kind: 'bus' as const, text: `on ${bus}`, us: hops.at(i + 1)?.receivedUs ?? sentUs ?? queuedUs },
  ]);
  const since = (us: number) => Math.round(1000 * (us - releaseUs)) / 1000;
  return ends
    .map(({ kind, text, us }, i) => ({ kind, text, fromUs: i === 0 ? 0 : since(ends[i - 1].us), untilUs: since(us) }))
    .filter(({ fromUs, untilUs }) => untilUs > fromUs);
}

export const stageText = ({ text, fromUs, untilUs }: Stage) =>
  `${formatUs(Math.round(1000 * (untilUs - fromUs)) / 1000)} ${text}`;

/** The copies whose slowest instance was late, the latest first. */
export function lateJourneys({ messages }: RunResult): { name: string; journey: JourneyResult; lateUs: number }[] {
  const all = Object.entries(messages).flatMap(([name, { slowest, maxResponseUs, deadlineUs }]) =>
    slowest ? [{ name, journey: slowest, lateUs: (maxResponseUs ?? 0) - (deadlineUs ?? Infinity) }] : [],
  );
  return all.filter(({ lateUs }) => lateUs > 0).sort((a, b) => b.lateUs - a.lateUs);
}

const SHOWN_JOURNEYS = 3;

export function lateJourneyLines(result: RunResult): string[] {
  return lateJourneys(result)
    .slice(0, SHOWN_JOURNEYS)
    .map(
      ({ name, journey }) =>
        `The slowest ${name}, released at ${formatUs(journey.releaseUs)}: ${stagesOf(journey).map(stageText).join(', ')}`,
    );
}
