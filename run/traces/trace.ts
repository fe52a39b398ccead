import type { Daemon } from '../../busd/daemon.js';
import type { Observer } from '../../busd/observe/observer.js';
import type { LinuxError } from '../../core/can/linux-error.js';
import { hasNamedBuses } from '../../core/model/network.js';
import { StateWatch } from './state-watch.js';

/** One file for all buses. It holds what they show it for one round, and then writes that in order of time. */
export interface Trace {
  /** One for each bus, in the scenario's order. */
  readonly observers: readonly Observer[];
  /** A node's controller has changed its state. Absent in a trace of levels. */
  noteState?(bus: number, node: string, frame: LinuxError, tick: number): void;
  /** Nothing that comes later is as early as what has come, to the nanosecond. */
  endRound(): void;
  finish(): void;
}

/** `tracesStateOf` picks the nodes whose changes of state it gets. */
export function attachTrace(
  trace: Trace,
  { hosts, network, afterRound }: Daemon,
  tracesStateOf?: (node: string) => boolean,
): void {
  hosts.forEach((host, bus) => {
    host.observers.push(trace.observers[bus]);
    if (tracesStateOf === undefined) return;
    const watch = new StateWatch((node, frame, tick) => {
      const { name } = host.members[node].spec;
      if (tracesStateOf(name)) trace.noteState?.(bus, name, frame, tick);
    });
    host.observers.push(watch);
  });
  if (hasNamedBuses(network)) afterRound.push(() => trace.endRound());
  else hosts[0].observers.push({ onCommit: () => trace.endRound() });
}
