import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

function findRoot(folder: string): string {
  return existsSync(join(folder, 'package.json')) || folder === dirname(folder) ? folder : findRoot(dirname(folder));
}

/** The folder of package.json, whether this runs from the sources, a build, an installed package or the image. */
export const PACKAGE_ROOT = findRoot(dirname(fileURLToPath(import.meta.url)));
/** The bundle is a package of its own, so from within it, it is the root. */
export const BUNDLE = existsSync(join(PACKAGE_ROOT, 'main.js')) ? PACKAGE_ROOT : join(PACKAGE_ROOT, 'dist', 'bundle');

export function packageVersion(): string {
  return (JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8')) as { version: string }).version;
}
