import type { CanMessage } from '../../model/scenario.js';
import { lcm, whyUnscheduled } from '../solver/schedules.js';

/** The steps that are counted for one node. Past them, releases are taken to repeat. */
const MOST_STEPS = 200_000;

/** The middle of the longest run of least loaded steps. A run may wrap round, and of equal ones the first counts. */
function calmestStep(loads: readonly number[]): number {
  const least = loads.reduce((a, b) => Math.min(a, b));
  const busy = loads.findIndex((load) => load > least);
  let best = { from: 0, length: 0 };
  for (let step = busy + 1, length = 0; step <= busy + loads.length; step++) {
    length = loads[step % loads.length] === least ? length + 1 : 0;
    if (length > best.length) best = { from: step - length + 1, length };
  }
  return (best.from + Math.floor((best.length - 1) / 2)) % loads.length;
}

/**
 * Offsets for the messages of one node, by name, after Grenier, Havet and Navet (2008). By rising period, each goes as far
 * from the releases so far as it can. They are multiples of `stepNs`, and below the period.
 */
export function spreadOffsets(messages: readonly CanMessage[], stepNs: number): Map<string, number> {
  const periodic = messages
    .flatMap((message) =>
      message.periodNs && !whyUnscheduled(message) ? { ...message, periodNs: message.periodNs } : [],
    )
    .sort((a, b) => a.periodNs - b.periodNs || a.id - b.id);
  const offsets = new Map<string, number>();
  if (periodic.length < 2) return offsets;
  const mostNs = MOST_STEPS * stepNs;
  const cycleNs = periodic.reduce((ns, { periodNs }) => (ns >= mostNs ? ns : lcm(ns, periodNs)), stepNs);
  const counts = new Uint16Array(Math.min(MOST_STEPS, cycleNs / stepNs));
  for (const { name, periodNs } of periodic) {
    const stepsOf = function* (first: number) {
      for (let ns = first * stepNs; ns < counts.length * stepNs; ns += Math.max(periodNs, stepNs))
        yield Math.floor(ns / stepNs);
    };
    const loads = Array.from({ length: Math.min(counts.length, Math.ceil(periodNs / stepNs)) }, (_, first) => {
      let most = 0;
      for (const step of stepsOf(first)) most = Math.max(most, counts[step]);
      return most;
    });
    const first = calmestStep(loads);
    for (const step of stepsOf(first)) counts[step]++;
    offsets.set(name, first * stepNs);
  }
  return offsets;
}
