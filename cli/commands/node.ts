import { existsSync } from 'node:fs';
import { InputError } from '../../core/input-error.js';
import { serveNode } from '../../node/link/client.js';
import { loadProgram } from '../../run/launch/load-program.js';
import { stationFor } from '../../run/launch/stations.js';
import { EXIT, RunError } from '../../run/run-error.js';
import { log } from '../terminal.js';
import { readToken } from '../../run/session/token.js';

export interface NodeFlags {
  readonly name: string;
  readonly url: string;
  readonly bus?: string;
  readonly tokenFile?: string;
  readonly program?: string;
  readonly lifeline?: boolean;
}

export const node = (flags: NodeFlags) => attend(flags, false);
export const share = (flags: NodeFlags) => attend(flags, true);

async function attend(
  { name, url, bus, tokenFile, program: path, lifeline }: NodeFlags,
  share: boolean,
): Promise<number> {
  const leave = () => process.exit(EXIT.ok);
  // As the first process of a container, it would otherwise ignore SIGTERM.
  process.on('SIGTERM', leave);
  // The terminal sends Ctrl-C to the launcher too, which winds the run up with its nodes still on the bus.
  process.on('SIGINT', lifeline ? () => {} : leave);
  if (lifeline) process.stdin.on('close', leave).resume();

  if (path !== undefined && !existsSync(path))
    throw new InputError('--program', `there is no file ${path}`, 'Check the path.');
  const program = path === undefined ? undefined : await loadProgram(path, name);
  const failure = await serveNode({
    url,
    name,
    bus,
    share,
    token: () => readToken(tokenFile),
    stationFor: (plan) => stationFor(plan, program),
    log: lifeline ? () => {} : log,
  });
  if (failure !== undefined) throw new RunError(`the program of node "${name}" threw:\n${failure}`);
  return EXIT.ok;
}
