import { test } from 'vitest';

/** Set by `npm run test:long`, which also runs every test file that imports this one. */
const LONG = Boolean(process.env.BITSLOT_TEST_LONG);

/** How many seeds a search tries under `npm test`, and under `npm run test:long`. BITSLOT_TEST_SEEDS overrides both. */
export function seedCount(quick, long = quick) {
  return Number(process.env.BITSLOT_TEST_SEEDS ?? (LONG ? long : quick));
}

export const seeds = (quick, long) => Array.from({ length: seedCount(quick, long) }, (_, i) => i + 1);

/** A test that only `npm run test:long` runs. */
export const longTest = LONG ? test : Object.assign(() => {}, { each: () => () => {} });
