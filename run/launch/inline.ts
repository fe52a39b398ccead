import type { Daemon } from '../../busd/daemon.js';
import type { Peer } from '../../core/link/messages.js';
import type { NodePlan } from '../../core/link/plan.js';
import type { Scenario } from '../../core/model/scenario.js';
import type { Program } from '../../node/apps/program/api.js';
import type { Launch } from '../../node/apps/socketcan/command-process.js';
import type { StationFactory } from '../../node/lockstep/station.js';
import { Stepper } from '../../node/lockstep/stepper.js';
import { loadCommand } from './load-command.js';
import { loadProgram } from './load-program.js';
import { stationFor } from './stations.js';

export type Programs = ReadonlyMap<string, Program | Launch>;

/** A node in this process. The link is a function call. */
export function inlinePeer(plan: NodePlan, createStation: StationFactory): Peer {
  const stepper = new Stepper(plan, createStation);
  return { pid: process.pid, exchange: (guess) => stepper.exchange(guess), halt: () => stepper.halt() };
}

export async function loadPrograms({ nodes }: Pick<Scenario, 'nodes'>): Promise<Programs> {
  const programs = new Map<string, Program | Launch>();
  for (const { name, program, command } of nodes) {
    if (program !== undefined) programs.set(name, await loadProgram(program, name));
    if (command !== undefined) programs.set(name, loadCommand(command, name));
  }
  return programs;
}

export function admitInline(daemon: Daemon, names: readonly string[], programs: Programs = new Map()): void {
  for (const name of names)
    for (const { membership } of daemon.hostsOf(name))
      membership.admit(name, (plan) => inlinePeer(plan, stationFor(plan, programs.get(name))));
}
