import type { Scenario, Task } from '../scenario/model.js';
import type { Flow, FlowSet } from './flows.js';
import { noBound, type Response, responseOf } from './response-time.js';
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

/** The lowest key that two nodes share. Their frames collide, again and again, and nothing below has a bound. */
function firstClash(flows: readonly Flow[]): Flow | undefined {
  const timed = flows
    .filter(({ period, message }) => period < Infinity || message.releases.length > 0)
    .sort((a, b) => a.key - b.key);
  return timed.find((flow, i) => timed[i + 1]?.key === flow.key && timed[i + 1].node !== flow.node);
}

function broadcastResponse(flow: Flow, set: FlowSet, { broadcast }: Scenario): Response | undefined {
  if (broadcast === undefined) return undefined;
  if (broadcast.scheme !== 'deadline')
    return noBound(`the frames that ${broadcast.scheme.toUpperCase()} adds are not analysed`);
  if (flow.subject === undefined) return undefined;
  const { slot } = flow.subject;
  if (slot === undefined) return noBound('a soft message has no guarantee');
  const { burst, interval, inaccessibility } = set.errors;
  const length = slot.lengthNs * set.time.partsPerNs;
  if (inaccessibility > 0 || burst + Math.ceil(length / interval) > broadcast.omissionDegree) {
    return noBound("the assumed errors exceed the calendar's omission degree");
  }
  return { time: flow.jitter + length, blocking: 0, instance: 0 };
}

/** A frame that the controller may lose has no response time. */
function lossOf(flow: Flow, responses: readonly Response[], { flows }: FlowSet): string | undefined {
  const { controller, depth, singleShot, messages } = flow.node;
  const waiting = ({ period, message }: Flow) =>
    period === Infinity ? 0 : Math.ceil((responses[message.index].time ?? Infinity) / period);
  if (singleShot) return 'a single-shot node may give it up';
  if (controller === '82527' && waiting(flow) > 1) return 'its next instance may overwrite it';
  if (controller !== 'fifo') return undefined;
  return messages.reduce((sum, { index }) => sum + waiting(flows[index]), 0) > depth
    ? 'its FIFO may overflow'
    : undefined;
}

/**
 * Responses feed back as jitter: from a task to its message, from a message to the task that it starts, and from a
 * message that its controller holds back to those below it. All only grow, so this iterates until nothing changes.
 */
export function solve(scenario: Scenario, set: FlowSet): Solution {
  const { flows, time } = set;
  const clash = firstClash(flows);
  const byName = new Map(flows.map((flow) => [flow.message.name, flow]));
  const tasks = new Map(scenario.tasks.map(({ name, jitterNs }) => [name, { jitterNs, responseNs: 0 }]));
  const stateOf = (task: Task) => tasks.get(task.name) as { jitterNs: number; responseNs: number };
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
    responses = flows.map((flow) =>
      clash && flow.level >= clash.key
        ? noBound(`two nodes share the identifier of ${clash.message.name}`)
        : (broadcastResponse(flow, set, scenario) ?? responseOf(flow, set)),
    );
    for (const flow of flows) {
      const latestStart = (responses[flow.message.index].time ?? Infinity) - flow.cost;
      if (flow.level > flow.key || flow.copy > 0) flow.latestStart = raise(flow.latestStart, latestStart, flow.period);
    }
    for (const task of scenario.tasks) {
      const trigger = byName.get(task.trigger ?? '');
      if (trigger === undefined) continue;
      const jitterNs = task.jitterNs + Math.ceil((responses[trigger.message.index].time ?? Infinity) / time.partsPerNs);
      stateOf(task).jitterNs = raise(stateOf(task).jitterNs, jitterNs, task.periodNs);
    }
  }
  const safe = flows.map((flow, i) => {
    const loss = responses[i].time === undefined ? undefined : lossOf(flow, responses, set);
    return loss === undefined ? responses[i] : noBound(loss);
  });
  return { responses: safe, tasks };
}
