import { InputError } from '../input-error.js';
import type { Network } from './network.js';
import type { CanScenario, Scenario } from './scenario.js';

/** Returns the scenario as what it is. `what` is a command or a flag. */
export function requireCan<S extends Scenario>(scenario: S, what: string): CanScenario & S {
  if (scenario.bus.protocol === 'can') return scenario as CanScenario & S;
  const remedy = 'PROFIBUS has "run", with --trace x.vcd and --report, "cluster", and "inaccessibility profibus".';
  throw new InputError(what, 'this is for CAN only, and the bus is PROFIBUS', remedy);
}

/** The same for all the buses of a network. */
export function requireCanNetwork<N extends Network>(network: N, what: string): Network<CanScenario> & N {
  for (const scenario of network.buses) requireCan(scenario, what);
  return network as Network<CanScenario> & N;
}
