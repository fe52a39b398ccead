import type { Task } from '../model/scenario.js';
import type { Flow } from './solver/flows.js';
import type { Solved } from './solver/holistic.js';
import type { Response } from './solver/response.js';

/** A message with no deadline has nothing to miss. */
export function holds(flow: Flow, { time }: Response): boolean {
  return flow.deadline === Infinity || (time !== undefined && time <= flow.deadline);
}

export function misses({ set, solution: { responses } }: Solved): Flow[] {
  return set.flows.filter((flow, i) => !holds(flow, responses[i]) && !responses[i].excused);
}

/** The messages and then the tasks that may miss their deadlines. */
export function mayMiss(solved: readonly Solved[], tasks: readonly Task[]): { readonly name: string }[] {
  const bounds = solved[0].solution.tasks;
  const late = tasks.filter(({ name, deadlineNs }) => (bounds.get(name)?.responseNs ?? 0) > deadlineNs);
  return [...solved.flatMap(misses).map(({ message }) => message), ...late];
}
