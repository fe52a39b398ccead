import type { CanScenario } from '../model/scenario.js';
import type { Flow, FlowSet } from './solver/flows.js';
import type { Solution } from './solver/holistic.js';
import type { Response } from './solver/response.js';

/** A message with no deadline has nothing to miss. */
export function holds(flow: Flow, { time }: Response): boolean {
  return flow.deadline === Infinity || (time !== undefined && time <= flow.deadline);
}

export function misses({ flows }: FlowSet, { responses }: Solution): Flow[] {
  return flows.filter((flow, i) => !holds(flow, responses[i]) && !responses[i].excused);
}

export function allHold(scenario: CanScenario, set: FlowSet, solution: Solution): boolean {
  const { tasks } = solution;
  const tasksHold = scenario.tasks.every(({ name, deadlineNs }) => (tasks.get(name)?.responseNs ?? 0) <= deadlineNs);
  return tasksHold && misses(set, solution).length === 0;
}
