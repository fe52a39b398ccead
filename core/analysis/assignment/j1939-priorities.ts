import { onePriorityUp } from '../../can/transport.js';
import type { CanMessage, CanScenario } from '../../model/scenario.js';
import { type Identifier, type Identifiers, rankOf } from './identifiers.js';
import { judgeIdentifiers } from './judge.js';

const PRIORITY_BITS = 7 << 26;

/**
 * Identifiers that differ from the present ones only in J1939's three priority bits, for the messages that are `named`.
 * Each late message goes up one priority until none is late: first from the present priorities, then from the lowest.
 */
export function findJ1939Priorities(
  scenario: CanScenario,
  named: ReadonlySet<string>,
  reserved: readonly Identifier[],
): Identifiers | undefined {
  const movable = scenario.messages.filter(({ name, transfer }) => named.has(name) && !transfer);

  function raisedFrom(lowered: boolean): Identifiers | undefined {
    const identifiers = new Map(movable.map(({ name, id }) => [name, id]));
    const taken = new Set([...scenario.messages, ...reserved].map(rankOf));
    const idOf = ({ name }: CanMessage) => identifiers.get(name) as number;
    /** To the first identifier that is free, of `wanted` and those with a higher priority. */
    const move = (message: CanMessage, wanted: number) => {
      let id = wanted;
      while (id >= 0 && id !== idOf(message) && taken.has(rankOf({ id, extended: true }))) id = onePriorityUp(id);
      if (id < 0) return false;
      taken.delete(rankOf({ id: idOf(message), extended: true }));
      taken.add(rankOf({ id, extended: true }));
      identifiers.set(message.name, id);
      return true;
    };
    if (lowered) for (const message of movable) move(message, message.id | PRIORITY_BITS);
    for (let moved = true; moved;) {
      const { works, late } = judgeIdentifiers(scenario, identifiers);
      if (works) return identifiers;
      moved = false;
      for (const message of late)
        if (identifiers.has(message.name) && move(message, onePriorityUp(idOf(message)))) moved = true;
    }
    return undefined;
  }

  return raisedFrom(false) ?? raisedFrom(true);
}
