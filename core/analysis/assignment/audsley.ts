import type { CanScenario } from '../../model/scenario.js';
import type { Order } from './identifiers.js';
import { Levels, type LevelTest } from './levels.js';

/**
 * Audsley's algorithm: each level, from the lowest up, goes to a message that meets its deadline there below all that are
 * left. The messages of a node that sends in any order take adjacent levels, as one band.
 *
 * Undefined if none fits some level. Under `proof` no order works then: in any, one of those left is below the others.
 */
export function audsleyOrder(scenario: CanScenario, test: LevelTest): Order | undefined {
  const levels = new Levels(scenario, test);
  const left = [...new Set(levels.candidates.map((message) => levels.bandOf(message)))];
  while (left.length > 0) {
    const at = left.findIndex((band) => band.every((message) => levels.fits(message)));
    if (at < 0) return undefined;
    for (const message of left.splice(at, 1)[0]) levels.place(message);
  }
  return levels.order;
}
