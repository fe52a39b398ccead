import type { CanScenario, Task } from '../../model/scenario.js';
import { BroadcastResponses } from './broadcast-response.js';
import { HORIZON } from './demand.js';
import { endToEnd, forwardedJitter, type LocalResponse } from './end-to-end.js';
import { connectFeeds } from './feeds.js';
import { type Flow, type FlowSet, flowsOf, type Method } from './flows.js';
import { fillsMailboxes, raiseLevels } from './levels.js';
import { waiting, withLosses } from './losses.js';
import type { Response } from './response.js';
import { responseOf } from './response-time.js';
import { taskResponseNs } from './task-response.js';

/** What the solver needs of a network. */
export interface System {
  readonly buses: readonly CanScenario[];
  readonly tasks: readonly Task[];
}

export function withoutOffsets({ buses, tasks }: System): System {
  return { tasks, buses: buses.map((bus) => ({ ...bus, assume: { ...bus.assume, offsets: false } })) };
}

export interface Solution {
  /** By message index. That of a copy counts from the release of its original. */
  readonly responses: readonly Response[];
  /** The same from each message's own nominal release, and as if no frame were ever lost. */
  readonly onBus: readonly Response[];
  /** Those of all buses, in nanoseconds; Infinity where there is no bound. */
  readonly tasks: ReadonlyMap<string, { readonly jitterNs: number; readonly responseNs: number }>;
}

/** A bus, after the solver has left its jitters and levels in the flows. */
export interface Solved {
  readonly scenario: CanScenario;
  readonly set: FlowSet;
  readonly solution: Solution;
}

/** A bound that is still growing after this many passes, and one for each further bus, or past this many periods, is given up. */
const MOST_PASSES = 50;
const MOST_PERIODS = 1000;

/** Gives the value that a jitter takes next. */
type Raise = (from: number, to: number, period: number) => number;

/** One bus during the iteration. */
class BusState {
  onBus: Response[] = [];
  withLosses: Response[] = [];
  /** A jitter or a level has changed since its responses were found. */
  isStale = true;

  constructor(
    readonly scenario: CanScenario,
    readonly set: FlowSet,
  ) {}

  setJitter(flow: Flow, jitter: number): void {
    this.isStale ||= jitter !== flow.jitter;
    flow.jitter = jitter;
  }

  /** With `keepsReasons`, a lack of a bound keeps its first cause. Coming round through gateways, it would blame itself. */
  update(raise: Raise, keepsReasons: boolean): void {
    const { scenario, set, onBus: before } = this;
    const { flows } = set;
    const broadcast = set.defects.always === undefined && scenario.broadcast;
    const layer = broadcast ? new BroadcastResponses(broadcast, set) : undefined;
    const onBus = flows.map((flow, i) =>
      keepsReasons && i < before.length && before[i].time === undefined
        ? before[i]
        : (layer?.of(flow) ?? responseOf(flow, set)),
    );
    this.isStale =
      scenario.nodes.some(fillsMailboxes) && raiseLevels(flows, (index) => waiting(flows[index], onBus[index], set));
    for (const flow of flows) {
      if (flow.level <= flow.key && flow.copy === 0) continue;
      const latestStart = raise(
        flow.latestStart,
        (onBus[flow.message.index].time ?? Infinity) - flow.cost,
        flow.period,
      );
      this.isStale ||= latestStart !== flow.latestStart;
      flow.latestStart = latestStart;
    }
    this.onBus = onBus;
    this.withLosses = withLosses(onBus, set);
  }
}

/**
 * Responses feed back as jitter: from a task to its message, from a message to the task that it starts and to its copies
 * on other buses, and from a message that its controller holds back to those below it. A slow message also takes more
 * mailboxes. All only grow, so this iterates until nothing changes.
 */
function iterate(buses: readonly BusState[], taskList: readonly Task[]): Solution[] {
  const placed = buses.flatMap((bus) => bus.set.flows.map((flow) => ({ flow, bus })));
  const byName = new Map(placed.map((entry) => [entry.flow.message.name, entry]));
  const bySet = new Map(buses.map((bus) => [bus.set, bus]));
  const localOf: LocalResponse = ({ message }, set) => (bySet.get(set) as BusState).withLosses[message.index];
  const hasCopies = placed.some(({ flow }) => flow.feed);
  const tasks = new Map(taskList.map(({ name, jitterNs }) => [name, { jitterNs, responseNs: 0 }]));
  const stateOf = (task: Task) => tasks.get(task.name) as { jitterNs: number; responseNs: number };
  let changed = true;
  for (let pass = 0; changed; pass++) {
    changed = false;
    const raise: Raise = (from, to, period) => {
      if (to <= from) return from;
      changed = true;
      return pass >= MOST_PASSES + buses.length - 1 || to > MOST_PERIODS * period ? Infinity : to;
    };
    taskList.forEach((task, i) => {
      const above = taskList.slice(0, i).filter(({ node }) => node === task.node);
      stateOf(task).responseNs = taskResponseNs(task, above, (other) => stateOf(other).jitterNs);
    });
    for (const { flow, bus } of placed) {
      const inheritedNs = tasks.get(flow.message.task ?? '')?.responseNs;
      if (inheritedNs !== undefined)
        bus.setJitter(flow, (flow.message.ownJitterNs + inheritedNs) * bus.set.time.partsPerNs);
    }
    for (const bus of buses) if (bus.isStale) bus.update(raise, hasCopies);
    for (const { flow, bus } of placed) {
      const { feed } = flow;
      if (feed === undefined || feed.sampled) continue;
      const found = forwardedJitter(flow, feed, bus.set, localOf);
      const jitter = raise(flow.jitter, found < HORIZON ? found : Infinity, flow.period);
      feed.diverges ||= jitter === Infinity && found < Infinity;
      bus.setJitter(flow, jitter);
    }
    for (const task of taskList) {
      const trigger = byName.get(task.trigger ?? '');
      if (trigger === undefined) continue;
      const { flow, bus } = trigger;
      // After a sampled route, a chain starts anew at the gateway's timer, whose period it has.
      const time = (endToEnd(flow, bus.set, localOf).time ?? Infinity) - flow.lag + flow.earliest;
      const jitterNs = task.jitterNs + Math.ceil(time / bus.set.time.partsPerNs);
      stateOf(task).jitterNs = raise(stateOf(task).jitterNs, jitterNs, task.periodNs);
    }
    changed ||= buses.some(({ isStale }) => isStale);
  }
  return buses.map(({ set, onBus }) => ({
    responses: set.flows.map((flow) => endToEnd(flow, set, localOf)),
    onBus,
    tasks,
  }));
}

/** Solves a scenario with one bus. */
export function solve(scenario: CanScenario, set: FlowSet): Solution {
  return iterate([new BusState(scenario, set)], scenario.tasks)[0];
}

/** Solves all buses together. `adapt` may give other flows than the scenario has, to ask what would be if. */
export function solveSystem({ buses, tasks }: System, method: Method, adapt = (set: FlowSet) => set): Solved[] {
  const states = buses.map((scenario) => new BusState(scenario, adapt(flowsOf(scenario, method))));
  connectFeeds(states.map(({ set }) => set));
  return iterate(states, tasks).map((solution, i) => ({ scenario: buses[i], set: states[i].set, solution }));
}

/** Solves all buses with so many errors on each, on top of those that it assumes. */
export type SolverWithErrors = (errors: number) => readonly Solved[];

export function solverWithErrors(system: System, method: Method): SolverWithErrors {
  const known: Solved[][] = [];
  const worse = (bus: CanScenario, errors: number) => ({
    ...bus,
    assume: { ...bus.assume, omissionDegree: bus.assume.omissionDegree + errors },
  });
  return (errors) =>
    (known[errors] ??= solveSystem({ ...system, buses: system.buses.map((bus) => worse(bus, errors)) }, method));
}
