import { type SolverWithErrors, solverWithErrors, type System, withoutOffsets } from '../solver/holistic.js';
import { CoupledMisses } from './coupled-misses.js';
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

/** Present with a `bitErrorRate`, unless buses delay each other in a circle that bears on the message. */
export interface MessageRisk {
  /** An upper limit for each instance: 1 if it may miss even without errors, and null if it has nothing to miss. */
  missProbability?: number | null;
  /** Null also without a period. */
  missesPerHour?: number | null;
}

/** So that the order of the messages leaves no trace. */
const rounded = (value: number) => Number(value.toPrecision(10));

/** By bus and message index. Null where there is nothing to miss, and undefined where no limit can be given. */
function chancesOf({ tasks }: System, solveWith: SolverWithErrors, rates: readonly number[]) {
  const coupled = rates.length > 1 ? new CoupledMisses(solveWith, tasks, rates) : undefined;
  return rates.map((rate, bus) =>
    missProbabilities((errors) => solveWith(errors)[bus], rate).map((alone, index) =>
      alone !== null && coupled?.isCoupled({ bus, index }) ? coupled.chanceOf({ bus, index }) : alone,
    ),
  );
}

export interface Risks {
  readonly whole: BusRisk;
  readonly buses: readonly BusRisk[];
  readonly messages: readonly (readonly MessageRisk[])[];
}

/** What random bit errors, on top of the assumed ones, do to each bus and to each message. */
export function riskOf(system: System, solveWith: SolverWithErrors, options: RiskOptions): Risks | undefined {
  const { bitErrorRate, crashRate } = options;
  if (bitErrorRate === undefined) return undefined;
  const sets = solveWith(0).map(({ set }) => set);
  const rates = system.buses.map((bus) => errorsPerSecond(bus, bitErrorRate));
  // Offsets shorten a response, but their analysis knows less of when it ends. Both figures are safe.
  const plain = sets.some(({ offsets }) => offsets)
    ? chancesOf(system, solverWithErrors(withoutOffsets(system), sets[0].method), rates)
    : undefined;
  const messages = chancesOf(system, solveWith, rates).map((chances, bus) =>
    chances.map((found, i): MessageRisk => {
      if (found === undefined) return {};
      if (found === null) return { missProbability: null, missesPerHour: null };
      const chance = Math.min(found, plain?.[bus][i] ?? 1);
      const perHour = (3600e9 * sets[bus].time.partsPerNs) / sets[bus].flows[i].period;
      return { missProbability: rounded(chance), missesPerHour: perHour > 0 ? rounded(chance * perHour) : null };
    }),
  );
  const figures = sets.map((set, i) => ({ rate: rates[i], ...inconsistenciesOf(set, bitErrorRate, crashRate ?? 0) }));
  const summed = (some: typeof figures): BusRisk => {
    const sum = (key: keyof (typeof figures)[number]) => rounded(some.reduce((total, one) => total + one[key], 0));
    return {
      ...{ bitErrorRate, errorsPerSecond: sum('rate'), duplicatesPerHour: sum('duplicatesPerHour') },
      ...(crashRate !== undefined && { crashRate, omissionsPerHour: sum('omissionsPerHour') }),
    };
  };
  return { whole: summed(figures), buses: figures.map((one) => summed([one])), messages };
}
