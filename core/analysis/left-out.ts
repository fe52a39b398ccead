import { ERROR_STEP } from '../can/fault-confinement.js';
import { BUS_FREE_BITS } from '../can/frame.js';
import { originNs } from '../model/releases.js';
import type { CanScenario } from '../model/scenario.js';
import { formatBitrate, listNames, plural } from '../units.js';
import { hasErrors } from './solver/errors.js';
import { type Flow, type FlowSet, flowsOf } from './solver/flows.js';
import type { Solution } from './solver/holistic.js';
import { meetsDeadline } from './solver/response-time.js';
import { transferCaveats } from './transfer-caveats.js';
import { unlimitedEventsText } from './worst-events.js';

/** ISO 11898-1, for classical CAN and for the arbitration phase of CAN FD. */
export const HIGHEST_BITRATE = 1_000_000;

export function bitrateLimitText({ messages }: CanScenario): string {
  const what = messages.some(({ fd }) => fd) ? 'the arbitration phase of CAN FD' : 'classical CAN';
  return `${what} ends at ${formatBitrate(HIGHEST_BITRATE)}`;
}

const namesOf = (flows: readonly Flow[]) => listNames(flows.map(({ message }) => message.name));
const isUntimed = ({ message }: Flow) => message.periodNs === undefined && message.releases.length === 0;
const isExcused = ({ message }: Flow, { responses }: Solution) => responses[message.index].excused === true;

/** The messages that a verdict does not cover: those with no deadline, no known rate, or no guarantee. */
export function uncheckedOf({ flows }: FlowSet, solution: Solution): string[] {
  return flows
    .filter((flow) => flow.deadline === Infinity || isUntimed(flow) || isExcused(flow, solution))
    .map(({ message }) => message.name);
}

export function untimedText({ flows }: FlowSet): string | undefined {
  const count = flows.filter(isUntimed).length;
  const allowed = flows.some(({ unsent }) => unsent) ? 'any one of them is allowed for' : 'each is counted once';
  return count === 0
    ? undefined
    : `${plural(count, 'message')} without a period: ${allowed}, but more interference is left out unless --event-period is given`;
}

/** The flows that hold only as long as the messages that nothing sends come one at a time. */
function atRisk(scenario: CanScenario, set: FlowSet, misses: (set: FlowSet) => readonly Flow[]): Flow[] {
  if (set.flows.filter(({ unsent }) => unsent).length < 2) return [];
  const allAtOnce = flowsOf(scenario, set.method);
  for (const flow of allAtOnce.flows) flow.unsent = false;
  const known = new Set(misses(set).map(({ message }) => message));
  return misses(allAtOnce).filter(({ message }) => !known.has(message));
}

/** Integration holds up the first frames of a run. A bound covers that if it allows for a lower frame, which is longer. */
function lateAtStart(set: FlowSet, { responses }: Solution): Flow[] {
  const leastBlocking = BUS_FREE_BITS * set.bit;
  const isEarly = (flow: Flow) => !isUntimed(flow) && originNs(flow.message) * set.time.partsPerNs < leastBlocking;
  if (!set.flows.some(isEarly)) return [];
  const onlyHard = set.flows.every(({ message }) => message.class === 'hard');
  return set.flows.filter((flow) => {
    const response = responses[flow.message.index];
    if (response.time === undefined || response.blocking > 0 || !(response.time <= flow.deadline)) return false;
    if (flow.subject !== undefined) return onlyHard && response.time + leastBlocking > flow.deadline;
    return !meetsDeadline(flow, { ...set, leastBlocking });
  });
}

/** A counter rises by 8 for an error, and falls by 1 for a good frame. */
function wearText({ nodes }: CanScenario, set: FlowSet): string | undefined {
  if (!hasErrors(set)) return undefined;
  const worn = nodes.filter(({ messages }) => {
    const rate = messages.reduce((sum, { index }) => sum + 1 / set.flows[index].period, 0);
    return rate > 0 && rate < ERROR_STEP / set.errors.interval;
  });
  const which =
    worn.length === 0
      ? 'errors that keep striking one node'
      : `errors at this rate that keep striking ${listNames(worn.map(({ name }) => name))}`;
  return `${which}, until it is error-passive`;
}

/** What a verdict says nothing about, a phrase each. `misses` solves a set, and gives the flows that may miss. */
export function leftOutOf(
  scenario: CanScenario,
  set: FlowSet,
  solution: Solution,
  misses: (set: FlowSet) => readonly Flow[],
): string[] {
  const some = (flows: readonly Flow[], what: string) =>
    flows.length > 0 && `${plural(flows.length, 'message')} ${what}: ${namesOf(flows)}`;
  const { flows } = set;
  const guessed = flows.filter(({ message }) => message.deadlineInferred);
  const risky = atRisk(scenario, set, misses);
  const coded = scenario.nodes.filter(({ program, external }) => program !== undefined || external);
  const faults = new Set(scenario.faults.map(({ listed }) => listed.index)).size;
  const phrases = [
    some(flows.filter(isUntimed), 'without a period'),
    risky.length > 0 &&
      `those coming all at once, when ${plural(risky.length, 'more message')} may miss: ${namesOf(risky)}`,
    some(
      flows.filter((flow) => flow.deadline === Infinity && !isUntimed(flow) && !flow.message.deadlineInferred),
      'without a deadline',
    ),
    some(
      guessed.filter((flow) => flow.deadline === Infinity),
      'that may be slower than the deadline inferred from the log',
    ),
    guessed.length > 0 && `the real deadlines of ${plural(guessed.length, 'message')}, which a log does not show`,
    some(
      flows.filter((flow) => isExcused(flow, solution)),
      'of the soft class, which has no guarantee',
    ),
    some(
      flows.filter(({ cost, longest }) => cost < longest),
      'whose frame can be longer than "frameTime" says',
    ),
    set.offsets?.schedules.length &&
      'a message whose timer restarts on its own, as when its send mode changes; mark it "sporadic"',
    unlimitedEventsText(scenario),
    ...transferCaveats(scenario),
    scenario.warnings.some((warning) => warning.includes('left out')) && 'parts of the input, as the warnings say',
    coded.length > 0 &&
      `what the programs of ${listNames(coded.map(({ name }) => name))} send beyond the listed traffic`,
    faults > 0 && `the scenario's ${plural(faults, 'fault')}, if that goes beyond what "assume" states`,
    hasErrors(set) && set.errors.model === 'wire' && 'errors that only some nodes see',
    wearText(scenario, set),
    set.errors.inaccessibility > 0 &&
      'that the assumed inaccessibility may itself leave nodes error-passive or bus-off',
    some(
      lateAtStart(set, solution),
      `that may miss at the start of a run, as nodes integrate for ${BUS_FREE_BITS} bits`,
    ),
    scenario.bus.bitrate > HIGHEST_BITRATE && `that ${bitrateLimitText(scenario)}`,
  ];
  return phrases.filter((phrase) => typeof phrase === 'string');
}
