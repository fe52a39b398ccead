import { LIMITS } from '../limits.js';
import { actsIdeal } from '../model/controller-model.js';
import type { CanScenario } from '../model/scenario.js';
import { holds, mayMiss } from './deadlines.js';
import { mostErrors } from './solver/errors.js';
import { type Flow, type FlowSet, flowsOf, type Method } from './solver/flows.js';
import { type Solved, solveSystem, type System, withoutOffsets } from './solver/holistic.js';
import { withLosses } from './solver/losses.js';
import type { Response } from './solver/response.js';
import { meetsDeadline } from './solver/response-time.js';

/** The largest whole number from `low` to `high` for which `test` holds, given that it holds for `low`. */
function largest(low: number, high: number, test: (value: number) => boolean): number {
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (test(middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** With tasks, gateways, real controllers or SHARE, more errors change what the others do too, so `whole` is then solved anew. */
export function errorsAbsorbed(
  flow: Flow,
  set: FlowSet,
  response: Response,
  whole?: (errors: number) => Solved,
): number | null {
  if (
    flow.subject !== undefined ||
    flow.deadline === Infinity ||
    response.time === undefined ||
    response.time > flow.deadline
  )
    return null;
  const fitting = Math.floor((flow.deadline - response.time) / (set.errorRecovery + flow.cost));
  const most = Math.min(fitting, mostErrors(set) - set.errors.burst);
  return largest(0, most, (errors) =>
    whole ? holds(flow, whole(errors).solution.responses[flow.message.index]) : meetsDeadline(flow, set, errors),
  );
}

const timedIn = ({ flows }: FlowSet) =>
  flows.filter(({ deadline }) => deadline < Infinity).sort((a, b) => b.key - a.key);

/** Tests each message on its own, from the likeliest to fail. What it would inherit can only make it later. */
const eachHoldsAlone = (set: FlowSet) => timedIn(set).every((flow) => meetsDeadline(flow, set));

/** Exact bounds with offsets take long, and mostly are not needed to tell whether all deadlines hold. */
function holdsWithOffsets(scenario: CanScenario, set: FlowSet, allHold: () => boolean): boolean {
  if (!eachHoldsAlone(set)) return false;
  const independent = scenario.tasks.length === 0 && !set.hasShare && scenario.nodes.every(actsIdeal);
  if (!independent) return allHold();
  // What is left to rule out is a lost frame, and a looser bound can only make that likelier.
  const atDeadlines = set.flows.map((flow): Response => ({ time: flow.deadline, blocking: 0, instance: 0 }));
  const kept = withLosses(atDeadlines, set);
  return timedIn(set).every((flow) => holds(flow, kept[flow.message.index])) || allHold();
}

function atBitrate(scenario: CanScenario, bitrate: number): CanScenario {
  const { dataBitrate } = scenario.bus;
  return { ...scenario, bus: { ...scenario.bus, bitrate, dataBitrate: dataBitrate && Math.max(dataBitrate, bitrate) } };
}

/**
 * The lowest rate of one bus at which its messages meet their deadlines, while the other buses keep their rates. All else
 * that meets its deadline now must still do so.
 */
export function lowestBitrate(system: System, busIndex: number, method: Method): number | null {
  const { buses, tasks } = system;
  const scenario = buses[busIndex];
  const isAlone = buses.length === 1;
  const lateElsewhere = new Set<object>(isAlone ? [] : mayMiss(solveSystem(system, method), tasks));
  for (const message of scenario.nodes.flatMap(({ messages }) => messages)) lateElsewhere.delete(message);
  const works = (kbits: number) => {
    const slower = atBitrate(scenario, 1000 * kbits);
    const changed = { tasks, buses: buses.with(busIndex, slower) };
    const allHoldIn = (some: System) =>
      mayMiss(solveSystem(some, method), tasks).every((late) => lateElsewhere.has(late));
    if (!buses.some(({ assume }) => assume.offsets)) return allHoldIn(changed);
    const set = flowsOf(slower, method);
    if (isAlone) return holdsWithOffsets({ ...slower, tasks }, set, () => allHoldIn(changed));
    return allHoldIn(withoutOffsets(changed)) || (eachHoldsAlone(set) && allHoldIn(changed));
  };
  const fastest = LIMITS.bitrate / 1000;
  return works(fastest) ? -1000 * largest(-fastest, -1, (negated) => works(-negated)) : null;
}
