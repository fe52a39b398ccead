import { worstCaseTicks } from '../../can/frame-time.js';
import type { Scenario } from '../../model/scenario.js';
import { TimeBase } from '../../wire/time-base.js';
import { canInaccessibility } from './can-inaccessibility.js';
import { profibusInaccessibility, realDurations } from './profibus-inaccessibility.js';

export const PAPER_OMISSION_DEGREE = 3;
export const PAPER_FRAME = { extended: false, remote: false, fd: false, brs: false, bytes: 8 };

/** The papers' worst cases for a scenario's own bus, in microseconds by their scenario. */
export function boundsOfBus({ bus, nodes, messages }: Scenario): Map<string, number> {
  const time = new TimeBase(bus);
  const longest = () =>
    messages.reduce((a, b) => (worstCaseTicks(b, time) > worstCaseTicks(a, time) ? b : a), messages[0] ?? PAPER_FRAME);
  const bounds = bus.profibus
    ? profibusInaccessibility(
        bus.profibus,
        nodes.filter(({ profibus }) => profibus?.master).length,
        realDurations(bus.profibus),
      )
    : canInaccessibility(longest(), PAPER_OMISSION_DEGREE, time);
  return new Map(Object.entries(bounds).map(([scenario, { maxUs }]) => [scenario, maxUs]));
}
