import type { Daemon } from '../../busd/daemon.js';
import type { Observer } from '../../busd/observe/observer.js';
import { hasNamedBuses } from '../../core/model/network.js';

/** One file for all buses. It holds what they show it for one round, and then writes that in order of time. */
export interface Trace {
  /** One for each bus, in the scenario's order. */
  readonly observers: readonly Observer[];
  /** Nothing that comes later is as early as what has come, to the nanosecond. */
  endRound(): void;
  finish(): void;
}

export function attachTrace(trace: Trace, { hosts, network, afterRound }: Daemon): void {
  hosts.forEach(({ observers }, bus) => observers.push(trace.observers[bus]));
  if (hasNamedBuses(network)) afterRound.push(() => trace.endRound());
  else hosts[0].observers.push({ onCommit: () => trace.endRound() });
}
