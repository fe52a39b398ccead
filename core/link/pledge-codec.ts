import type { Filter } from '../can/frame-filter.js';
import type { TapeReader, TapeWriter } from './tape.js';
import type { Pledge } from './turn.js';

/** What a filter may say of `extended`, and of `remote`. */
const DEMANDS = [undefined, false, true] as const;

export function writePledge(tape: TapeWriter, { untilTick, key, reactionTicks, filters }: Pledge): void {
  tape.number(untilTick);
  tape.number(key);
  tape.number(reactionTicks);
  tape.word(filters.length);
  for (const { id, mask = -1, extended, remote } of filters) {
    tape.word(id ?? 0);
    tape.word(id === undefined ? 0 : mask);
    tape.word(DEMANDS.indexOf(extended));
    tape.word(DEMANDS.indexOf(remote));
  }
}

/** Throws a RangeError if it is malformed. */
export function readPledge(tape: TapeReader): Pledge {
  const filters: Filter[] = [];
  const pledge = { untilTick: tape.amount(), key: tape.amount(), reactionTicks: tape.amount(), filters };
  for (let left = tape.count(); left > 0; left--)
    filters.push({ id: tape.word(), mask: tape.word(), extended: DEMANDS[tape.word()], remote: DEMANDS[tape.word()] });
  return pledge;
}
