import type { CanScenario } from '../../model/scenario.js';
import { jitterAt } from '../solver/contention.js';
import { mostErrors } from '../solver/errors.js';
import type { Flow } from '../solver/flows.js';
import type { Solved, SolverWithErrors } from '../solver/holistic.js';
import { fillsMailboxes } from '../solver/levels.js';
import type { Bound } from '../solver/response.js';
import { busOffShare } from './bus-off.js';
import { chanceOfOverrun } from './poisson.js';

/** A message's bound with some number of errors, and the time before its busy period in which those errors matter too. */
interface Case {
  readonly bound: Bound;
  readonly before: number;
}

/** Errors a second. A bus with frames that switch their bit rate is taken to run at the faster one throughout. */
export function errorsPerSecond({ bus, messages }: CanScenario, bitErrorRate: number): number {
  return bitErrorRate * (messages.some(({ brs }) => brs) ? (bus.dataBitrate ?? bus.bitrate) : bus.bitrate);
}

/** Its jitter, and the longest delay that it inherits: errors in that time can make frames ahead of it come bunched. */
function timeBefore(flow: Flow, { set, solution }: Solved): number {
  let inherited = 0;
  for (const other of set.flows) {
    const sameNode = other.node === flow.node;
    const jitter = other.key <= flow.level && other !== flow ? jitterAt(flow.level, other, sameNode) : 0;
    if (jitter > other.message.ownJitterNs * set.time.partsPerNs && jitter < Infinity)
      inherited = Math.max(inherited, jitter);
    if (sameNode && other.key > flow.key && fillsMailboxes(flow.node))
      inherited = Math.max(inherited, solution.responses[other.message.index].time ?? 0);
  }
  return flow.jitter + inherited;
}

/** With no more errors than those assumed, with one more, and so on while it has a bound and nodes stay error-active. */
function casesOf(index: number, solveWith: SolverWithErrors): Case[] {
  const { set } = solveWith(0);
  const cases: Case[] = [];
  for (let errors = 0; errors <= mostErrors(set) - set.errors.burst; errors++) {
    const solved = solveWith(errors);
    const bound = solved.solution.responses[index];
    if (bound.time === undefined) break;
    cases.push({ bound, before: timeBefore(solved.set.flows[index], solved) });
  }
  return cases;
}

/** For each number of errors, when the instance is in time, or the busy period is over before it comes. */
function windowsOf(instance: number, cases: readonly Case[], deadline: number): number[] {
  const windows: number[] = [];
  for (const { bound, before } of cases) {
    const { busy, time: worst } = bound;
    const { end, time } = busy
      ? (busy.instances[instance] ?? { end: busy.length, time: 0 })
      : { end: worst, time: worst };
    if (time > deadline) break;
    windows.push(before + end);
  }
  return windows;
}

/**
 * By message index, the most that an instance can risk to miss its deadline. It may be any instance of its busy period, so
 * the chances of all are added up, and the share of time that bus-off spoils. Null where there is nothing to miss.
 */
export function missProbabilities(solveWith: SolverWithErrors, errorRate: number): (number | null)[] {
  const { set, solution } = solveWith(0);
  const rate = errorRate / 1e9 / set.time.partsPerNs;
  const busOff = busOffShare(set, rate);
  return set.flows.map(({ deadline }, index) => {
    if (deadline === Infinity || solution.responses[index].excused) return null;
    const cases = casesOf(index, solveWith);
    const instances = cases.reduce((most, { bound }) => Math.max(most, bound.busy?.instances.length ?? 1), 1);
    let sum = busOff;
    for (let instance = 0; instance < instances && sum < 1; instance++)
      sum += chanceOfOverrun(windowsOf(instance, cases, deadline), rate);
    return Math.min(1, sum);
  });
}
