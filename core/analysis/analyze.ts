import { LIMITS } from '../limits.js';
import type { ErrorModel } from '../model/error-model.js';
import { requireCan } from '../model/require-can.js';
import type { CanScenario, Scenario } from '../model/scenario.js';
import { UNSENT_ADVICE } from '../scenario/resolve/advice.js';
import { formatBitrate } from '../units.js';
import { withoutMissedGuesses } from './inferred-deadlines.js';
import { bitrateLimitText, HIGHEST_BITRATE, leftOutOf, uncheckedOf, untimedText } from './left-out.js';
import { mostErrors } from './solver/errors.js';
import { type Flow, type FlowSet, flowsOf, type Method } from './solver/flows.js';
import { type Solution, solve } from './solver/holistic.js';
import type { Response } from './solver/response.js';
import { meetsDeadline } from './solver/response-time.js';
import { type WorstEvents, worstEventsOf } from './worst-events.js';

/** What `analyze --json` prints. Users' scripts rely on these keys: add to them, and never rename one. */
export interface Analysis {
  schedulable: boolean;
  /** The messages that `schedulable` does not cover: those with no deadline, no known rate, or no guarantee. */
  unchecked: string[];
  /** All that the verdict says nothing about, in words. */
  leftOut: string[];
  /** Of the periodic messages, with worst-case stuffing. */
  utilisation: number;
  /** Present if a message has a `minGap`. */
  worstEvents?: WorstEvents;
  method: Method;
  errorModel: ErrorModel;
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
  /** For a long message: how many such frames carry it. Its response ends with the last. */
  frames?: number;
  responseUs: number | null;
  slackUs: number | null;
  schedulable: boolean;
  /** Present with a bound: the longest lower frame, and which instance in the busy period is the worst, from 1. */
  blockingUs?: number;
  worstInstance?: number;
  /** Present without one. */
  verdict?: 'unbounded' | 'no bound';
  reason?: string;
  /** With margins: the errors that it can take, beyond those assumed, and meet its deadline with all nodes error-active. */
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

function misses({ flows }: FlowSet, { responses }: Solution): Flow[] {
  return flows.filter((flow, i) => !holds(flow, responses[i]) && !responses[i].excused);
}

function allHold(scenario: CanScenario, set: FlowSet, solution: Solution): boolean {
  const { tasks } = solution;
  const tasksHold = scenario.tasks.every(({ name, deadlineNs }) => (tasks.get(name)?.responseNs ?? 0) <= deadlineNs);
  return tasksHold && misses(set, solution).length === 0;
}

/** Rounded, so that the order of the messages leaves no trace. */
function utilisationOf({ flows }: FlowSet): number {
  return Number(flows.reduce((sum, { cost, frames, period }) => sum + (frames * cost) / period, 0).toPrecision(12));
}

function verdictOf(scenario: CanScenario, method: Method) {
  const set = flowsOf(scenario, method);
  const solution = solve(scenario, set);
  const late = scenario.tasks.filter(
    ({ name, deadlineNs }) => (solution.tasks.get(name)?.responseNs ?? 0) > deadlineNs,
  );
  return {
    utilisation: utilisationOf(set),
    schedulable: allHold(scenario, set, solution),
    mayMiss: [...misses(set, solution).map(({ message }) => message), ...late].map(({ name }) => name),
    unchecked: uncheckedOf(set, solution),
  };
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

/** With tasks, real controllers or SHARE, more errors change what the others do too, so `whole` is then solved anew. */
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
  const fitting = Math.floor((flow.deadline - response.time) / (set.errorRecovery + flow.cost));
  const most = Math.min(fitting, mostErrors(set) - set.errors.burst);
  return largest(0, most, (errors) =>
    whole ? holds(flow, whole(errors).responses[flow.message.index]) : meetsDeadline(flow, set, errors),
  );
}

function solverWithErrors(scenario: CanScenario, method: Method): (errors: number) => Solution {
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

function lowestBitrate(scenario: CanScenario, method: Method): number | null {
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
export function hasDeadlines({ messages, tasks }: CanScenario): boolean {
  return tasks.length > 0 || messages.some(({ deadlineNs }) => deadlineNs !== undefined);
}

export function analyze(given: Scenario, options: AnalysisOptions = {}): Analysis {
  const { method = 'revised', margins = given.messages.length <= MOST_MESSAGES_WITH_MARGINS } = options;
  const stated = requireCan(given, 'analyze');
  const scenario = withoutMissedGuesses(stated, method);
  const set = flowsOf(scenario, method);
  const solution = solve(scenario, set);
  const us = (parts: number) => Math.ceil(parts / set.time.partsPerNs) / 1000;
  const feedback = scenario.tasks.length > 0 || scenario.nodes.some(({ controller }) => controller !== 'ideal');

  const hasTransfers = set.flows.some(({ frames }) => frames > 1);
  const whole =
    feedback || hasTransfers || scenario.broadcast || set.hasShare ? solverWithErrors(scenario, method) : undefined;

  const messages = set.flows.map((flow, i) => {
    const { name, id, extended, fd, bytes, sender, periodNs = Infinity, deadlineNs = Infinity } = flow.message;
    const response = solution.responses[i];
    const result: MessageAnalysis = {
      ...{ id, extended, fd, bytes, sender },
      periodUs: finite(periodNs / 1000),
      deadlineUs: finite(deadlineNs / 1000),
      jitterUs: finite(us(flow.jitter)),
      frameUs: us(flow.cost),
      ...(flow.frames > 1 && { bytes: flow.message.payloadBytes, frames: flow.frames }),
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
  // A calendar is made for one bit rate, and so are frame times given by hand.
  const scalable = hasDeadlines(scenario) && !scenario.broadcast && !scenario.messages.some((m) => m.frameTimeNs);
  const lowest = margins && scalable ? lowestBitrate(stated, method) : undefined;
  const guessesDropped = scenario.messages.some(({ deadlineNs }, i) => deadlineNs !== stated.messages[i].deadlineNs);
  const caveats = [
    untimedText(set),
    method === 'revised'
      ? undefined
      : `the ${method} method is unsafe: it can call a message schedulable that misses its deadline`,
    lowest && lowest > HIGHEST_BITRATE && !guessesDropped
      ? `the set needs ${formatBitrate(lowest)}, but ${bitrateLimitText(scenario)}`
      : undefined,
  ];
  return {
    schedulable: allHold(scenario, set, solution),
    unchecked: uncheckedOf(set, solution),
    leftOut: leftOutOf(scenario, set, solution, (some) =>
      misses(some, some === set ? solution : solve(scenario, some)),
    ),
    utilisation: utilisationOf(set),
    worstEvents: worstEventsOf(scenario, (worst) => verdictOf(requireCan(worst, 'analyze'), method)),
    method,
    errorModel: scenario.assume.errorModel,
    safe: method === 'revised',
    lowestBitrate: lowest,
    messages: Object.fromEntries(messages),
    tasks: Object.fromEntries(tasks),
    warnings: [
      ...scenario.warnings.filter((warning) => !warning.endsWith(UNSENT_ADVICE)),
      ...caveats.filter((caveat) => caveat !== undefined),
    ],
  };
}

/** The bounds to hold a run against, in microseconds by message index. */
export function boundsForRun(scenario: CanScenario): (number | null)[] {
  const set = flowsOf(scenario, 'revised');
  return solve(scenario, set).responses.map(({ time = Infinity }) =>
    finite(Math.ceil(time / set.time.partsPerNs) / 1000),
  );
}
