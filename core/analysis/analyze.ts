import { LIMITS } from '../limits.js';
import { UNSENT_ADVICE } from '../scenario/advice.js';
import type { Message, Scenario } from '../scenario/model.js';
import { requireCan } from '../scenario/require-can.js';
import { plural } from '../units.js';
import { type Flow, type FlowSet, flowsOf, type Method } from './flows.js';
import { type Solution, solve } from './holistic.js';
import { meetsDeadline, type Response } from './response-time.js';

/** What `analyze --json` prints. Users' scripts rely on these keys: add to them, and never rename one. */
export interface Analysis {
  schedulable: boolean;
  /** Of the periodic messages, with worst-case stuffing. */
  utilisation: number;
  method: Method;
  /** False for the methods that can be optimistic. */
  safe: boolean;
  /** With margins: the lowest nominal rate, in whole kbit/s, at which the set is schedulable; null if there is none. */
  lowestBitrate?: number | null;
  messages: Record<string, MessageAnalysis>;
  tasks: Record<string, TaskAnalysis>;
  warnings: string[];
}

export interface MessageAnalysis {
  id: number;
  extended: boolean;
  fd: boolean;
  bytes: number;
  sender: string;
  periodUs: number | null;
  deadlineUs: number | null;
  /** Its own and what it inherits. */
  jitterUs: number | null;
  frameUs: number;
  responseUs: number | null;
  slackUs: number | null;
  schedulable: boolean;
  /** Present with a bound: the longest lower frame, and which instance in the busy period is the worst, from 1. */
  blockingUs?: number;
  worstInstance?: number;
  /** Present without one. */
  verdict?: 'unbounded' | 'no bound';
  reason?: string;
  /** With margins: the errors that it can take, beyond those assumed, and still meet its deadline. */
  errorsAbsorbed?: number | null;
}

export interface TaskAnalysis {
  node: string;
  periodUs: number;
  deadlineUs: number;
  jitterUs: number | null;
  /** From the release that starts its chain, so for a triggered task it is the end-to-end bound. */
  responseUs: number | null;
  schedulable: boolean;
}

export interface AnalysisOptions {
  readonly method?: Method;
  /** Also find the errors absorbed and the lowest bit rate. That takes some 30 analyses, so large sets must ask. */
  readonly margins?: boolean;
}

export const MOST_MESSAGES_WITH_MARGINS = 500;

const finite = (value: number) => (Number.isFinite(value) ? value : null);

/** A message with no deadline has nothing to miss. */
function holds(flow: Flow, { time }: Response): boolean {
  return flow.deadline === Infinity || (time !== undefined && time <= flow.deadline);
}

function allHold(scenario: Scenario, { flows }: FlowSet, { responses, tasks }: Solution): boolean {
  const tasksHold = scenario.tasks.every(({ name, deadlineNs }) => (tasks.get(name)?.responseNs ?? 0) <= deadlineNs);
  return tasksHold && flows.every((flow, i) => holds(flow, responses[i]) || flow.message.class === 'soft');
}

/** The largest whole number from `low` to `high` for which `test` holds, given that it holds for `low`. */
function largest(low: number, high: number, test: (value: number) => boolean): number {
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (test(middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** With tasks or real controllers, more errors change the others' jitter too, so `whole` is then solved anew. */
function errorsAbsorbed(
  flow: Flow,
  set: FlowSet,
  response: Response,
  whole?: (errors: number) => Solution,
): number | null {
  if (
    flow.subject !== undefined ||
    flow.deadline === Infinity ||
    response.time === undefined ||
    response.time > flow.deadline
  )
    return null;
  const most = Math.floor((flow.deadline - response.time) / (set.errorRecovery + flow.cost));
  return largest(0, most, (errors) =>
    whole ? holds(flow, whole(errors).responses[flow.message.index]) : meetsDeadline(flow, set, errors),
  );
}

function solverWithErrors(scenario: Scenario, method: Method): (errors: number) => Solution {
  const known = new Map<number, Solution>();
  return (errors) => {
    const worse = {
      ...scenario,
      assume: { ...scenario.assume, omissionDegree: scenario.assume.omissionDegree + errors },
    };
    if (!known.has(errors)) known.set(errors, solve(worse, flowsOf(worse, method)));
    return known.get(errors) as Solution;
  };
}

function lowestBitrate(scenario: Scenario, method: Method): number | null {
  const works = (kbits: number) => {
    const bitrate = 1000 * kbits;
    const { dataBitrate } = scenario.bus;
    const slower = {
      ...scenario,
      bus: { ...scenario.bus, bitrate, dataBitrate: dataBitrate && Math.max(dataBitrate, bitrate) },
    };
    const set = flowsOf(slower, method);
    return allHold(slower, set, solve(slower, set));
  };
  const fastest = LIMITS.bitrate / 1000;
  return works(fastest) ? -1000 * largest(-fastest, -1, (negated) => works(-negated)) : null;
}

/** Without any, a set is schedulable, and that says nothing. */
export function hasDeadlines({ messages, tasks }: Scenario): boolean {
  return tasks.length > 0 || messages.some(({ deadlineNs }) => deadlineNs !== undefined);
}

export function analyze(scenario: Scenario, options: AnalysisOptions = {}): Analysis {
  requireCan(scenario, 'analyze');
  const { method = 'revised', margins = scenario.messages.length <= MOST_MESSAGES_WITH_MARGINS } = options;
  const set = flowsOf(scenario, method);
  const solution = solve(scenario, set);
  const us = (parts: number) => Math.ceil(parts / set.time.partsPerNs) / 1000;
  const feedback = scenario.tasks.length > 0 || scenario.nodes.some(({ controller }) => controller !== 'ideal');

  const whole = feedback || scenario.broadcast ? solverWithErrors(scenario, method) : undefined;

  const messages = set.flows.map((flow, i) => {
    const { name, id, extended, fd, bytes, sender, periodNs = Infinity, deadlineNs = Infinity } = flow.message;
    const response = solution.responses[i];
    const result: MessageAnalysis = {
      ...{ id, extended, fd, bytes, sender },
      periodUs: finite(periodNs / 1000),
      deadlineUs: finite(deadlineNs / 1000),
      jitterUs: finite(us(flow.jitter)),
      frameUs: us(flow.cost),
      responseUs: response.time === undefined ? null : us(response.time),
      slackUs: response.time === undefined ? null : finite(Math.round(deadlineNs - 1000 * us(response.time)) / 1000),
      schedulable: holds(flow, response),
      ...(response.time === undefined
        ? { verdict: response.kind, reason: response.reason }
        : { blockingUs: us(response.blocking), worstInstance: response.instance + 1 }),
      errorsAbsorbed: margins ? errorsAbsorbed(flow, set, response, whole) : undefined,
    };
    return [name, result] as const;
  });
  const tasks = scenario.tasks.map(({ name, node, periodNs, deadlineNs }) => {
    const { jitterNs = 0, responseNs = 0 } = solution.tasks.get(name) ?? {};
    const times = { periodUs: periodNs / 1000, deadlineUs: deadlineNs / 1000, jitterUs: finite(jitterNs / 1000) };
    return [
      name,
      { node, ...times, responseUs: finite(responseNs / 1000), schedulable: responseNs <= deadlineNs },
    ] as const;
  });
  return {
    schedulable: allHold(scenario, set, solution),
    // Rounded, so that the order of the messages leaves no trace.
    utilisation: Number(set.flows.reduce((sum, { cost, period }) => sum + cost / period, 0).toPrecision(12)),
    method,
    safe: method === 'revised',
    // A calendar is made for one bit rate, and so are frame times given by hand.
    lowestBitrate:
      margins && hasDeadlines(scenario) && !scenario.broadcast && !scenario.messages.some((m) => m.frameTimeNs)
        ? lowestBitrate(scenario, method)
        : undefined,
    messages: Object.fromEntries(messages),
    tasks: Object.fromEntries(tasks),
    warnings: [
      ...scenario.warnings.filter((warning) => !warning.endsWith(UNSENT_ADVICE)),
      ...caveats(scenario, method),
    ],
  };
}

function caveats({ messages }: Scenario, method: Method): string[] {
  const events = messages.filter(({ periodNs }) => periodNs === undefined).length;
  const leftOut = `${plural(events, 'message')} without a period: counted as blocking, but their interference is left out unless --event-period is given`;
  const unsafe = `the ${method} method is unsafe: it can call a message schedulable that misses its deadline`;
  return [...(events > 0 ? [leftOut] : []), ...(method === 'revised' ? [] : [unsafe])];
}

/** A message with several listed releases, as one that may come at any time but no closer than they do. */
function asSporadic(message: Message): Message {
  const { releases } = message;
  const gapNs = releases.reduce(
    (least, { atNs }, i) => Math.min(least, atNs - (releases[i - 1]?.atNs ?? -Infinity)),
    Infinity,
  );
  return gapNs > 0 && gapNs < Infinity ? { ...message, periodNs: gapNs, releases: [] } : message;
}

function boundsUs(scenario: Scenario): number[] {
  const set = flowsOf(scenario, 'revised', true);
  return solve(scenario, set).responses.map(({ time = Infinity }) => Math.ceil(time / set.time.partsPerNs) / 1000);
}

/**
 * The bounds to hold a run against, in microseconds by message index. Unlike `analyze`, it counts listed releases: as
 * all coming at once, or at their shortest gap for ever. Both are safe, so the lower stands.
 */
export function boundsForRun(scenario: Scenario): (number | null)[] {
  if (scenario.bus.profibus) return scenario.messages.map(() => null);
  const atOnce = boundsUs(scenario);
  if (!scenario.messages.some(({ releases }) => releases.length > 1)) return atOnce.map(finite);
  const nodes = scenario.nodes.map((node) => ({ ...node, messages: node.messages.map(asSporadic) }));
  return boundsUs({ ...scenario, nodes }).map((us, i) => finite(Math.min(us, atOnce[i])));
}
