import { INTERMISSION_BITS } from '../../can/frame.js';
import type { FlowSet } from '../solver/flows.js';

/** How long a sender must live to repeat its frame, as Rufino et al. (1998) take it. */
const REPEAT_HOURS = 0.005 / 3600;

export interface Inconsistencies {
  readonly duplicatesPerHour: number;
  readonly omissionsPerHour: number;
}

/**
 * Of the periodic traffic, without SHARE. Each first hit on a frame's last bit but one is taken to reach some receivers and
 * not others. Those that accepted the frame get it twice, unless its sender crashes first or never repeats a frame.
 */
export function inconsistenciesOf(
  { flows, bit, time }: FlowSet,
  bitErrorRate: number,
  crashesPerHour: number,
): Inconsistencies {
  const crash = -Math.expm1(-crashesPerHour * REPEAT_HOURS);
  let [duplicatesPerHour, omissionsPerHour] = [0, 0];
  for (const { cost, frames, period, node } of flows) {
    const framesPerHour = (frames * 3600e9 * time.partsPerNs) / period;
    const bitsBefore = Math.max(0, cost / bit - INTERMISSION_BITS - 2);
    const perHour = framesPerHour * (1 - bitErrorRate) ** bitsBefore * bitErrorRate;
    const unrepeated = node.singleShot ? 1 : crash;
    duplicatesPerHour += perHour * (1 - unrepeated);
    omissionsPerHour += perHour * unrepeated;
  }
  return { duplicatesPerHour, omissionsPerHour };
}
