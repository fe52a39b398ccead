import type { CanScenario, Task } from '../../model/scenario.js';
import { BroadcastResponses } from './broadcast-response.js';
import { type FlowSet, flowsOf, type Method } from './flows.js';
import { fillsMailboxes, raiseLevels } from './levels.js';
import { waiting, withLosses } from './losses.js';
import type { Response } from './response.js';
import { responseOf } from './response-time.js';
import { taskResponseNs } from './task-response.js';

export interface Solution {
  /** By message index. */
  readonly responses: readonly Response[];
  /** In nanoseconds; Infinity where there is no bound. */
  readonly tasks: ReadonlyMap<string, { readonly jitterNs: number; readonly responseNs: number }>;
}

/** A bound that is still growing after this many passes, or past this many periods, is given up. */
const MOST_PASSES = 50;
const MOST_PERIODS = 1000;

/**
 * Responses feed back as jitter: from a task to its message, from a message to the task that it starts, and from a
 * message that its controller holds back to those below it. A slow message also takes more mailboxes. All only grow, so
 * this iterates until nothing changes.
 */
export function solve(scenario: CanScenario, set: FlowSet): Solution {
  const { flows, time } = set;
  const byName = new Map(flows.map((flow) => [flow.message.name, flow]));
  const tasks = new Map(scenario.tasks.map(({ name, jitterNs }) => [name, { jitterNs, responseNs: 0 }]));
  const stateOf = (task: Task) => tasks.get(task.name) as { jitterNs: number; responseNs: number };
  const hasMailboxes = scenario.nodes.some(fillsMailboxes);
  let responses: Response[] = [];
  let changed = true;
  for (let pass = 0; changed; pass++) {
    changed = false;
    const raise = (from: number, to: number, period: number) => {
      if (to <= from) return from;
      changed = true;
      return pass >= MOST_PASSES || to > MOST_PERIODS * period ? Infinity : to;
    };
    scenario.tasks.forEach((task, i) => {
      const above = scenario.tasks.slice(0, i).filter(({ node }) => node === task.node);
      stateOf(task).responseNs = taskResponseNs(task, above, (other) => stateOf(other).jitterNs);
    });
    for (const flow of flows) {
      const inheritedNs = tasks.get(flow.message.task ?? '')?.responseNs;
      if (inheritedNs !== undefined) flow.jitter = (flow.message.ownJitterNs + inheritedNs) * time.partsPerNs;
    }
    const broadcast = set.defects.always === undefined && scenario.broadcast;
    const layer = broadcast ? new BroadcastResponses(broadcast, set) : undefined;
    const unlessLost = flows.map((flow) => layer?.of(flow) ?? responseOf(flow, set));
    if (hasMailboxes && raiseLevels(flows, (index) => waiting(flows[index], unlessLost[index]))) changed = true;
    for (const flow of flows) {
      const latestStart = (unlessLost[flow.message.index].time ?? Infinity) - flow.cost;
      if (flow.level > flow.key || flow.copy > 0) flow.latestStart = raise(flow.latestStart, latestStart, flow.period);
    }
    responses = withLosses(unlessLost, set);
    for (const task of scenario.tasks) {
      const trigger = byName.get(task.trigger ?? '');
      if (trigger === undefined) continue;
      const jitterNs = task.jitterNs + Math.ceil((responses[trigger.message.index].time ?? Infinity) / time.partsPerNs);
      stateOf(task).jitterNs = raise(stateOf(task).jitterNs, jitterNs, task.periodNs);
    }
  }
  return { responses, tasks };
}

/** A set after `solve` has left its jitters and levels in the flows. */
export interface Solved {
  readonly set: FlowSet;
  readonly solution: Solution;
}

/** Solves the whole scenario with so many errors on top of those that it assumes. */
export type SolverWithErrors = (errors: number) => Solved;

export function solverWithErrors(scenario: CanScenario, method: Method): SolverWithErrors {
  const known: Solved[] = [];
  return (errors) => {
    if (known[errors] !== undefined) return known[errors];
    const assume = { ...scenario.assume, omissionDegree: scenario.assume.omissionDegree + errors };
    const worse = { ...scenario, assume };
    const set = flowsOf(worse, method);
    return (known[errors] = { set, solution: solve(worse, set) });
  };
}
