import { LIMITS } from '../limits.js';
import { actsIdeal } from '../model/controller-model.js';
import type { CanScenario } from '../model/scenario.js';
import { holds, mayMiss } from './deadlines.js';
import { mostErrors } from './solver/errors.js';
import { type Flow, type FlowSet, flowsOf, type Method } from './solver/flows.js';
import { type Solved, solveSystem, type System } from './solver/holistic.js';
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

/**
 * Exact bounds with offsets take long, and mostly are not needed to tell whether all deadlines hold. Without feedback each
 * message can be tested on its own, from the likeliest to fail.
 */
function holdsWithOffsets(scenario: CanScenario, set: FlowSet, allHold: () => boolean): boolean {
  const timed = set.flows.filter(({ deadline }) => deadline < Infinity).sort((a, b) => b.key - a.key);
  if (!timed.every((flow) => meetsDeadline(flow, set))) return false;
  const independent = scenario.tasks.length === 0 && !set.hasShare && scenario.nodes.every(actsIdeal);
  if (!independent) return allHold();
  // What is left to rule out is a lost frame, and a looser bound can only make that likelier.
  const atDeadlines = set.flows.map((flow): Response => ({ time: flow.deadline, blocking: 0, instance: 0 }));
  const kept = withLosses(atDeadlines, set);
  return timed.every((flow) => holds(flow, kept[flow.message.index])) || allHold();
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
    const allHold = () =>
      mayMiss(solveSystem({ tasks, buses: buses.with(busIndex, slower) }, method), tasks).every((late) =>
        lateElsewhere.has(late),
      );
    return isAlone && scenario.assume.offsets
      ? holdsWithOffsets({ ...slower, tasks }, flowsOf(slower, method), allHold)
      : allHold();
  };
  const fastest = LIMITS.bitrate / 1000;
  return works(fastest) ? -1000 * largest(-fastest, -1, (negated) => works(-negated)) : null;
}
