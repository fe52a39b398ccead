import { shortestPeriodNs } from '../../model/node-clock.js';
import type { Task } from '../../model/scenario.js';
import { Demand } from './demand.js';

/**
 * The worst response of a task under pre-emptive fixed priorities, in nanoseconds from the start of its chain, or
 * Infinity. `above` are the tasks of its node with a higher priority.
 */
export function taskResponseNs(task: Task, above: readonly Task[], jitterOf: (task: Task) => number): number {
  if ([task, ...above].some((other) => jitterOf(other) === Infinity)) return Infinity;
  const { wcetNs, blockingNs } = task;
  const periodNs = shortestPeriodNs(task.clock, task.periodNs);
  const jitter = jitterOf(task);
  const demand = new Demand();
  for (const other of above) demand.add(other.wcetNs, shortestPeriodNs(other.clock, other.periodNs), jitterOf(other));
  if (demand.saturatedWith(wcetNs, periodNs)) return Infinity;
  let worst = 0;
  for (let q = 0, done: number | undefined = 0; ; q++) {
    const own = blockingNs + (q + 1) * wcetNs;
    done = demand.solve(done + wcetNs, (w) => own + demand.within(w));
    if (done === undefined) return Infinity;
    worst = Math.max(worst, jitter + done - q * periodNs);
    if (jitter + done <= (q + 1) * periodNs) return worst;
  }
}
