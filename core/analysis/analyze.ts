import { InputError } from '../input-error.js';
import { actsIdeal } from '../model/controller-model.js';
import type { ErrorModel } from '../model/error-model.js';
import { requireCan } from '../model/require-can.js';
import type { CanScenario, Scenario } from '../model/scenario.js';
import { UNSENT_ADVICE } from '../scenario/resolve/advice.js';
import { formatBitrate } from '../units.js';
import { allHold, holds, misses } from './deadlines.js';
import { withoutMissedGuesses } from './inferred-deadlines.js';
import { bitrateLimitText, HIGHEST_BITRATE, leftOutOf, uncheckedOf, untimedText } from './left-out.js';
import { errorsAbsorbed, lowestBitrate } from './margins.js';
import { ignoredOffsets, offsetWarnings } from './offset-use.js';
import { type BusRisk, type MessageRisk, riskOf, type RiskOptions } from './probability/risk.js';
import { type FlowSet, flowsOf, type Method } from './solver/flows.js';
import { solve, solversWithErrors, systemOf } from './solver/holistic.js';
import { type WorstEvents, worstEventsOf } from './worst-events.js';

/** What `analyze --json` prints. Users' scripts rely on these keys: add to them, and never rename one. */
export interface Analysis extends BusRisk {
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
  /** Present if the bounds use offsets: the periodic messages whose offsets they cannot use, each with the reason. */
  offsetsIgnored?: Record<string, string>;
  /** False for the methods that can be optimistic. */
  safe: boolean;
  /** With margins: the lowest nominal rate, in whole kbit/s, at which the set is schedulable; null if there is none. */
  lowestBitrate?: number | null;
  messages: Record<string, MessageAnalysis>;
  tasks: Record<string, TaskAnalysis>;
  warnings: string[];
}

export interface MessageAnalysis extends MessageRisk {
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

export interface AnalysisOptions extends RiskOptions {
  readonly method?: Method;
  /** Also find the errors absorbed and the lowest bit rate. That takes some 30 analyses, so large sets must ask. */
  readonly margins?: boolean;
}

export const MOST_MESSAGES_WITH_MARGINS = 500;

const finite = (value: number) => (Number.isFinite(value) ? value : null);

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

/** Without any, a set is schedulable, and that says nothing. */
export function hasDeadlines({ messages, tasks }: CanScenario): boolean {
  return tasks.length > 0 || messages.some(({ deadlineNs }) => deadlineNs !== undefined);
}

export function analyze(given: Scenario, options: AnalysisOptions = {}): Analysis {
  const { method = 'revised', margins = given.messages.length <= MOST_MESSAGES_WITH_MARGINS } = options;
  if (options.crashRate !== undefined && options.bitErrorRate === undefined)
    throw new InputError(
      '--crash-rate',
      'an omission takes a bit error and a crash',
      'Add --bit-error-rate, such as 1e-6.',
    );
  const stated = requireCan(given, 'analyze');
  const scenario = withoutMissedGuesses(stated, method);
  const [solveWith] = solversWithErrors(systemOf(scenario), method);
  const { set, solution } = solveWith(0);
  const risk = riskOf(scenario, solveWith, options);
  const offsetsIgnored = ignoredOffsets(set);
  const us = (parts: number) => Math.ceil(parts / set.time.partsPerNs) / 1000;
  const feedback = scenario.tasks.length > 0 || scenario.nodes.some((node) => !actsIdeal(node));

  const hasTransfers = set.flows.some(({ frames }) => frames > 1);
  const whole = feedback || hasTransfers || scenario.broadcast || set.hasShare ? solveWith : undefined;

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
      ...risk?.messages[i],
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
    ...offsetWarnings(offsetsIgnored),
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
    ...(offsetsIgnored && { offsetsIgnored }),
    safe: method === 'revised',
    ...risk?.bus,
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
