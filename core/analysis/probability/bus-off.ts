import { BUS_OFF_THRESHOLD, ERROR_STEP, RECOVERY_RUNS } from '../../can/fault-confinement.js';
import type { FlowSet } from '../solver/flows.js';

/** Keeps the time to clear a backlog finite on a bus that is full. */
const LEAST_SPARE_SHARE = 0.01;

/**
 * How often a sender goes bus-off, for each attempt, if an error strikes an attempt with this chance. Its counter is a
 * walk of 8 up or 1 down. From the top down, this finds for each value the chance to reach bus-off before the value
 * below, and the mean number of attempts until either. Nothing is subtracted from 1, so tiny chances stay precise.
 */
export function busOffsPerAttempt(chance: number): number {
  const [escapes, attempts]: number[][] = [[], []];
  /** After an error at this value: the chance never to come back to it, and the attempts until that is decided. */
  const excursion = (value: number) => {
    if (value + ERROR_STEP > BUS_OFF_THRESHOLD) return { escape: 1, length: 0 };
    let [escape, length] = [0, 0];
    for (let above = value + ERROR_STEP; above > value; above--) {
      length += (1 - escape) * attempts[above];
      escape += (1 - escape) * escapes[above];
    }
    return { escape, length };
  };
  for (let value = BUS_OFF_THRESHOLD; value > 0; value--) {
    const { escape, length } = excursion(value);
    const leaves = chance * escape + (1 - chance);
    escapes[value] = (chance * escape) / leaves;
    attempts[value] = (1 + chance * length) / leaves;
  }
  const { escape, length } = excursion(0);
  return (chance * escape) / (1 + chance * length);
}

/**
 * The share of time in which some sender is bus-off, or the bus is still clearing its backlog. Any message can then be
 * late. `errorRate` is for each part of time. A node that waits for a manual recovery counts as gone for an hour.
 */
export function busOffShare({ flows, longest, errorRecovery, time }: FlowSet, errorRate: number): number {
  const load = flows.reduce((sum, { cost, frames, period }) => sum + (frames * cost) / period, 0);
  const disturbed = (RECOVERY_RUNS * (longest + errorRecovery)) / Math.max(1 - load, LEAST_SPARE_SHARE);
  let share = 0;
  for (const node of new Set(flows.map((flow) => flow.node))) {
    const own = node.messages.map(({ index }) => flows[index]);
    const frameRate = own.reduce((sum, { frames, period }) => sum + frames / period, 0);
    if (frameRate === 0) continue;
    const exposure = errorRate * (own.reduce((most, { cost }) => Math.max(most, cost), 0) + errorRecovery);
    const attemptRate = frameRate * Math.exp(exposure);
    const outage = node.busOffRecovery === 'manual' ? 3600e9 * time.partsPerNs : disturbed;
    share += attemptRate * busOffsPerAttempt(-Math.expm1(-exposure)) * outage;
  }
  return Math.min(1, share);
}
