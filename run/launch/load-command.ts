import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { InputError } from '../../core/input-error.js';
import type { Command } from '../../core/model/scenario.js';
import type { Launch } from '../../node/apps/socketcan/command-process.js';
import { preloadLibrary } from './preload-library.js';

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The file that a command starts. Throws an InputError if there is none. */
export function executableOf({ argv: [name], cwd = '.', env }: Command, nodeName: string): string {
  const place = `the command of node "${nodeName}"`;
  if (!statSync(cwd, { throwIfNoEntry: false })?.isDirectory())
    throw new InputError(place, `there is no folder ${cwd}`, '"cwd" counts from the scenario\'s folder.');
  const folders = name.includes('/') ? ['.'] : (env?.PATH ?? process.env.PATH ?? '').split(delimiter);
  const found = folders.map((folder) => resolve(cwd, folder, name)).find(isExecutable);
  if (found !== undefined) return found;
  if (name.includes('/'))
    throw new InputError(
      place,
      `${resolve(cwd, name)} is no file that can be run`,
      'Build it, and check its path and its mode.',
    );
  const remedy = /\s/.test(name)
    ? 'No shell reads a command. Give each word on its own, as in [cangen, can0, -g, 10].'
    : `Install it, or give its path, such as ./${name}.`;
  throw new InputError(place, `there is no "${name}" on the PATH`, remedy);
}

/** Throws an InputError if it cannot be started here. */
export function loadCommand(command: Command, nodeName: string): Launch {
  const library = preloadLibrary();
  executableOf(command, nodeName);
  return { ...command, library };
}

/** The last arguments of `bitslot node`. A node never runs what a daemon tells it to, so it is given its command. */
export function commandArgs({ argv, cwd, env = {} }: Command): string[] {
  const variables = Object.entries(env).map(([name, value]) => `--env=${name}=${value}`);
  return [...(cwd === undefined ? [] : [`--cwd=${cwd}`]), ...variables, '--', ...argv];
}
