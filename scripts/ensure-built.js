// Installs what is missing and builds what is stale, so that `npm start` and `npm test` work in a fresh clone.
import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function newest(folder) {
  const entries = modified(folder) ? readdirSync(folder, { recursive: true }) : [];
  return Math.max(modified(folder), ...entries.map((entry) => modified(join(folder, entry))));
}

function run(command) {
  if (spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] }).status !== 0) process.exit(1);
}

const installed =
  modified('node_modules/.package-lock.json') >= modified('package-lock.json') && modified('node_modules/typescript');
// npm runs "prepare" within an install, and also before every `npx bitslot` in a clone.
if (!installed && process.env.npm_lifecycle_event !== 'prepare') run('npm ci --include=dev --ignore-scripts');

const sources = ['core', 'busd', 'node', 'share', 'run', 'cli', 'grafana/source', 'scripts'].map(newest);
const settings = ['package.json', 'package-lock.json', 'tsconfig.json'].map(modified);
if (modified('dist/.stamp') < Math.max(...sources, ...settings)) run('npm run --silent build');
