import type { NodeClock } from '../../model/node-clock.js';
import { Random, seedFor } from '../../random.js';
import type { ParsedNode, ParsedScenario } from '../schema/schema.js';

export const DEFAULT_SEED = 1;

/** A drawn start is early, so that a short run lacks no traffic. It is the age that sets the phase of long periods. */
export const LATEST_DRAWN_START_NS = 10e6;
/** Far beyond any cycle. */
const MOST_AGE_NS = 2 ** 48;

/** With `drift` in the scenario, what the node's `clock` leaves open is drawn from the seed. */
export function resolveClock(
  name: string,
  { clock, alias, messages }: ParsedNode,
  { drift: tolerancePpb, seed = DEFAULT_SEED }: ParsedScenario,
): NodeClock | undefined {
  const { drift, start } = clock ?? {};
  if (tolerancePpb === undefined) return drift || start ? { driftPpb: drift ?? 0, startNs: start ?? 0 } : undefined;
  const random = new Random(seedFor(seed, `clock ${alias ?? name}`));
  const latestNs = (messages ?? []).reduce((ns, { period = ns }) => Math.min(ns, period), LATEST_DRAWN_START_NS);
  const drawnRate = { driftPpb: random.below(2 * tolerancePpb + 1) - tolerancePpb, tolerancePpb };
  const drawnPhase = { startNs: random.below(latestNs), ageNs: random.below(MOST_AGE_NS) };
  return {
    ...(drift === undefined ? drawnRate : { driftPpb: drift }),
    ...(start === undefined ? drawnPhase : { startNs: start }),
  };
}
