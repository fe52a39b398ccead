import { InputError, suggest } from '../../core/input-error.js';
import { type Network, nodesOf } from '../../core/model/network.js';
import { nameLookup } from '../../core/scenario/document/aliases.js';
import { holdsFrames } from './formats.js';

export interface TraceSettings {
  readonly trace?: readonly string[];
  /** The nodes whose changes of state go into logs and captures, or "all". */
  readonly traceStates?: readonly string[];
}

/** Tells the nodes whose states are traced, if any are. Where guests may join, a name need not be the scenario's. */
export function tracedNodes(
  network: Network,
  { trace = [], traceStates = [] }: TraceSettings,
  takesGuests: boolean,
): ((name: string) => boolean) | undefined {
  if (traceStates.length === 0) return undefined;
  if (!trace.some(holdsFrames))
    throw new InputError('--trace-states', 'there is no log or capture for them', 'Add one, such as --trace run.log.');
  const nodes = nodesOf(network);
  const known = ['all', ...nodes.map(({ name }) => name)];
  const wanted = traceStates.map(nameLookup(nodes));
  const unknown = wanted.find((name) => !known.includes(name));
  if (unknown !== undefined && !takesGuests)
    throw new InputError('--trace-states', `there is no node "${unknown}"`, suggest(unknown, known));
  return (name) => wanted.includes(name) || wanted.includes('all');
}
