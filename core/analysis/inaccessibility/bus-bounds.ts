import { type FrameShape, worstCaseTicks } from '../../can/frame-time.js';
import type { CanScenario } from '../../model/scenario.js';
import type { RingParameters } from '../../profibus/parameters.js';
import { TimeBase } from '../../wire/time-base.js';
import { type Bound, canInaccessibility } from './can-inaccessibility.js';
import { profibusInaccessibility, realDurations } from './profibus-inaccessibility.js';

export const PAPER_OMISSION_DEGREE = 3;
export const PAPER_FRAME = { extended: false, remote: false, fd: false, brs: false, bytes: 8 };

const worstCases = (bounds: Record<string, Bound>) =>
  new Map(Object.entries(bounds).map(([key, { maxUs }]) => [key, maxUs]));

/** The paper's worst cases for a scenario's own bus, in microseconds by the paper's scenario. */
export function canBounds({ bus, messages }: CanScenario): Map<string, number> {
  const time = new TimeBase(bus);
  const longest = messages.reduce<FrameShape>(
    (a, b) => (worstCaseTicks(b, time) > worstCaseTicks(a, time) ? b : a),
    messages[0] ?? PAPER_FRAME,
  );
  return worstCases(canInaccessibility(longest, PAPER_OMISSION_DEGREE, time));
}

export function profibusBounds(ring: RingParameters, masters: number): Map<string, number> {
  return worstCases(profibusInaccessibility(ring, masters, realDurations(ring)));
}
