import { suggest } from '../../input-error.js';
import type { Refuse } from '../source.js';

/** `key` gives a name that is none of `known`. */
export function refuseUnknownMessage(refuse: Refuse, key: string, name: string, known: Iterable<string>): never {
  return refuse(key, `there is no message "${name}"`, suggest(name, [...known]));
}
