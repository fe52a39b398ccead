import type { CanScenario } from '../../model/scenario.js';
import { jitterAt } from '../solver/contention.js';
import { mostErrors } from '../solver/errors.js';
import type { Flow, FlowSet } from '../solver/flows.js';
import type { Solved } from '../solver/holistic.js';
import { fillsMailboxes } from '../solver/levels.js';
import type { Bound } from '../solver/response.js';
import { busOffShare } from './bus-off.js';
import { chanceOfOverrun } from './poisson.js';

/** One bus, solved with so many errors on top of those that are assumed. */
type BusWithErrors = (errors: number) => Solved;

/** A message's bound with some number of errors, and the time before its busy period in which those errors matter too. */
interface Case {
  readonly bound: Bound;
  readonly before: number;
  /** Errors can raise what it inherits. */
  readonly jitter: number;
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
function casesOf(index: number, solveWith: BusWithErrors): Case[] {
  const { set } = solveWith(0);
  const cases: Case[] = [];
  for (let errors = 0; errors <= mostErrors(set) - set.errors.burst; errors++) {
    const solved = solveWith(errors);
    const bound = solved.solution.responses[index];
    if (bound.time === undefined) break;
    const flow = solved.set.flows[index];
    cases.push({ bound, before: timeBefore(flow, solved), jitter: flow.jitter });
  }
  return cases;
}

/**
 * How long before an instance is released its busy period can start: 0, and each earlier cycle of the faster messages ahead,
 * since errors there can leave a backlog. A lead of the flow's own period or more makes it a later instance instead.
 */
function leadsOf(flow: Flow, { flows }: FlowSet, longestBusy: number): number[] {
  const cycles = new Map<number, { gap: number; jitter: number; count: number }>();
  for (const other of flows) {
    if (other.key > flow.level || other.gap === 0 || other.gap === Infinity) continue;
    // The same period by another clock is the same cycle.
    const name = other.message.periodNs ?? -other.gap;
    if (name === flow.message.periodNs) continue;
    const { gap = Infinity, jitter = 0, count = 0 } = cycles.get(name) ?? {};
    cycles.set(name, {
      gap: Math.min(gap, other.gap),
      jitter: Math.max(jitter, jitterAt(flow.level, other, other.node === flow.node)),
      count: Math.max(count, other.count),
    });
  }
  const leads = new Set([0]);
  for (const { gap, jitter, count } of cycles.values()) {
    for (let back = 1; back < count && back * gap < Math.min(flow.period, longestBusy + jitter); back++)
      leads.add(Math.max(0, back * gap - jitter));
  }
  return [...leads].sort((a, b) => a - b);
}

/** For each number of errors, when the instance is in time, or the busy period is over before it comes. */
function windowsOf(flow: Flow, instance: number, lead: number, cases: readonly Case[]): number[] {
  const queued = lead + (flow.period < Infinity ? instance * flow.period : 0);
  const windows: number[] = [];
  for (const { bound, before, jitter } of cases) {
    const { busy, time: worst } = bound;
    const { end, time } = busy
      ? (busy.instances[instance] ?? { end: busy.length, time: 0 })
      : { end: worst, time: worst };
    if (Math.min(time, jitter + end - queued) > flow.deadline) break;
    windows.push(before + end);
  }
  return windows;
}

/** Leads that leave room for as many errors have the same windows. Where those overlap, one longer set covers them all. */
function chanceWithAnyLead(leads: readonly number[], windowsAt: (lead: number) => number[], rate: number): number {
  const groups: { windows: number[]; first: number; last: number; count: number }[] = [];
  for (const lead of leads) {
    const [windows, group] = [windowsAt(lead), groups.at(-1)];
    if (group?.windows.length === windows.length) Object.assign(group, { last: lead, count: group.count + 1 });
    else groups.push({ windows, first: lead, last: lead, count: 1 });
  }
  return groups.reduce((sum, { windows, first, last, count }) => {
    const apart = count * chanceOfOverrun(windows, rate);
    const longer = windows.map((window) => window + last - first);
    return sum + (count === 1 ? apart : Math.min(apart, chanceOfOverrun(longer, rate)));
  }, 0);
}

/**
 * By message index, the most that an instance can risk to miss its deadline. It may be any instance of a busy period with
 * any lead, so the chances of all are added up, and the share of time that bus-off spoils. Null if there is nothing to miss.
 */
export function missProbabilities(solveWith: BusWithErrors, errorRate: number): (number | null)[] {
  const { set, solution } = solveWith(0);
  const rate = errorRate / 1e9 / set.time.partsPerNs;
  const busOff = busOffShare(set, rate);
  return set.flows.map((flow, index) => {
    if (flow.deadline === Infinity || solution.responses[index].excused) return null;
    const cases = casesOf(index, solveWith);
    // What goes first may then have no bound either, and so no last lead.
    if (cases.length === 0) return 1;
    const instances = cases.reduce((most, { bound }) => Math.max(most, bound.busy?.instances.length ?? 1), 1);
    const longestBusy = Math.max(0, ...cases.map(({ bound }) => bound.busy?.length ?? 0));
    const leads = leadsOf(flow, set, longestBusy);
    let sum = busOff;
    for (let instance = 0; instance < instances && sum < 1; instance++)
      sum += chanceWithAnyLead(leads, (lead) => windowsOf(flow, instance, lead, cases), rate);
    return Math.min(1, sum);
  });
}
