import { readdirSync, readFileSync } from 'node:fs';
import { defineConfig } from 'vitest/config';

const tests = ['test', 'examples']
  .flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((file) => `${folder}/${file.replaceAll('\\', '/')}`),
  )
  .filter((file) => file.endsWith('.test.ts'));
const isOnlyLong = (file) => file.endsWith('.long.test.ts');
const hasLongParts = (file) => /from '[./]+support\/effort.js'/.test(readFileSync(file, 'utf8'));

export default defineConfig(({ mode }) => ({
  // Vite reads every source as an ES module, and the one that is CommonJS is then run from the build.
  resolve: {
    alias: [{ find: /^.*\/libraries\.cjs$/, replacement: `${import.meta.dirname}/dist/core/formats/libraries.cjs` }],
  },
  test: {
    include: tests.filter((file) => (mode === 'long' ? isOnlyLong(file) || hasLongParts(file) : !isOnlyLong(file))),
    env: mode === 'long' ? { BITSLOT_TEST_LONG: '1' } : {},
    // The default leaves a core free, which on two is half of them. The long tests' clusters need both to themselves.
    maxWorkers: mode === 'long' ? undefined : '100%',
    // Files that share a worker also share its imported and compiled code.
    isolate: false,
    // Only a guard against hangs: many tests start real processes, on machines of any speed.
    testTimeout: mode === 'long' ? 600_000 : 180_000,
    hookTimeout: 180_000,
    reporters: ['default', './test/support/count-reporter.js'],
  },
}));
