import type { CanScenario } from '../../model/scenario.js';
import { type SolverWithErrors, solversWithErrors, systemOf } from '../solver/holistic.js';
import { inconsistenciesOf } from './inconsistencies.js';
import { errorsPerSecond, missProbabilities } from './misses.js';

export interface RiskOptions {
  /** The chance that a bit is flipped, for each bit on its own. It asks for the probabilities of misses. */
  readonly bitErrorRate?: number;
  /** The crashes of one node in an hour. With `bitErrorRate`, it asks for the omissions an hour. */
  readonly crashRate?: number;
}

/** Present with a `bitErrorRate`. */
export interface BusRisk {
  bitErrorRate?: number;
  errorsPerSecond?: number;
  /** Frames that some receivers get twice and others once. */
  duplicatesPerHour?: number;
  /** With a `crashRate`: frames that only some receivers get, unless a SHARE repeats them. */
  omissionsPerHour?: number;
  crashRate?: number;
}

/** Present with a `bitErrorRate`. */
export interface MessageRisk {
  /** An upper limit for each instance: 1 if it may miss even without errors, and null if it has nothing to miss. */
  missProbability?: number | null;
  /** Null also without a period. */
  missesPerHour?: number | null;
}

/** So that the order of the messages leaves no trace. */
const rounded = (value: number) => Number(value.toPrecision(10));

/** What random bit errors, on top of the assumed ones, do to the bus and to each message. */
export function riskOf(
  scenario: CanScenario,
  solveWith: SolverWithErrors,
  { bitErrorRate, crashRate }: RiskOptions,
): { bus: BusRisk; messages: MessageRisk[] } | undefined {
  if (bitErrorRate === undefined) return undefined;
  const { set } = solveWith(0);
  const rate = errorsPerSecond(scenario, bitErrorRate);
  // Offsets shorten a response, but their analysis knows less of when it ends. Both figures are safe.
  const unrelated = { ...scenario, assume: { ...scenario.assume, offsets: false } };
  const plain = set.offsets && missProbabilities(solversWithErrors(systemOf(unrelated), set.method)[0], rate);
  const messages = missProbabilities(solveWith, rate).map((found, i): MessageRisk => {
    if (found === null) return { missProbability: null, missesPerHour: null };
    const chance = Math.min(found, plain?.[i] ?? 1);
    const perHour = (3600e9 * set.time.partsPerNs) / set.flows[i].period;
    return { missProbability: rounded(chance), missesPerHour: perHour > 0 ? rounded(chance * perHour) : null };
  });
  const { duplicatesPerHour, omissionsPerHour } = inconsistenciesOf(set, bitErrorRate, crashRate ?? 0);
  const bus = {
    ...{ bitErrorRate, errorsPerSecond: rounded(rate), duplicatesPerHour: rounded(duplicatesPerHour) },
    ...(crashRate !== undefined && { crashRate, omissionsPerHour: rounded(omissionsPerHour) }),
  };
  return { bus, messages };
}
