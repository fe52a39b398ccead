import { InputError } from '../input-error.js';
import type { Scenario } from './scenario.js';

/** `what` is a command or a flag. */
export function requireCan({ bus }: Scenario, what: string): void {
  if (bus.profibus === undefined) return;
  const remedy = 'PROFIBUS has "run", with --trace x.vcd and --report, "cluster", and "inaccessibility profibus".';
  throw new InputError(what, 'this is for CAN only, and the bus is PROFIBUS', remedy);
}
