import { chmodSync, copyFileSync, existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, parse, posix, relative, resolve, sep } from 'node:path';
import type { Mount } from './compose-file.js';

const TARGET = '/programs';
const RELATIVE_IMPORT = /(?:\bfrom|\bimport|\brequire)\s*\(?\s*['"](\.\.?\/[^'"\n]+)['"]/g;

const below = (path: string) => relative(parse(path).root, path);

export function pathInContainer(path: string): string {
  return posix.join(TARGET, ...below(path).split(sep));
}

function nearest(name: string, folder: string): string | undefined {
  if (existsSync(join(folder, name))) return join(folder, name);
  return folder === dirname(folder) ? undefined : nearest(name, dirname(folder));
}

/** The containers' user is nobody on this machine, so whatever the umask, all may read. */
function makeOpenFolder(folder: string): void {
  if (existsSync(folder)) return;
  makeOpenFolder(dirname(folder));
  mkdirSync(folder);
  chmodSync(folder, 0o755);
}

/**
 * Copies programs, and the files that they import by relative path, to `stage`. Containers get those and the nearest
 * node_modules, and see nothing else of the user's folders.
 */
export function stagePrograms(programs: readonly string[], stage: string): Mount[] {
  if (programs.length === 0) return [];
  makeOpenFolder(stage);
  writeFileSync(join(stage, 'package.json'), '{ "type": "module" }');
  chmodSync(join(stage, 'package.json'), 0o644);
  const files = new Set(programs);
  for (const file of files) {
    const copy = join(stage, below(file));
    makeOpenFolder(dirname(copy));
    copyFileSync(file, copy);
    chmodSync(copy, 0o644);
    for (const [, path] of readFileSync(file, 'utf8').matchAll(RELATIVE_IMPORT)) {
      const imported = resolve(dirname(file), path);
      if (statSync(imported, { throwIfNoEntry: false })?.isFile()) files.add(imported);
    }
  }
  const libraries = new Set(programs.flatMap((program) => nearest('node_modules', dirname(program)) ?? []));
  for (const folder of libraries) makeOpenFolder(join(stage, below(folder)));
  return [
    { source: stage, target: TARGET },
    ...[...libraries].map((source) => ({ source, target: pathInContainer(source) })),
  ];
}
