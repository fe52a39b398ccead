import { expect, test } from 'vitest';
import { closestToBound, tightNetwork } from '../../../support/bound-search.js';
import { seedCount } from '../../../support/effort.js';

const SEEDS = seedCount(40);

test.each([
  ['one node, or on the wire', {}],
  ['every node', { errorModel: 'wire' }],
])('no flips in arbitration and EOF, seen by %s, take a run above its bound', async (_, model) => {
  const [above, shares] = [[], []];
  for (let seed = 1; seed <= SEEDS; seed++) {
    const network = tightNetwork(seed);
    const closest = await closestToBound({ ...network, assume: { ...network.assume, ...model } });
    if (closest.share > 1) above.push({ seed, ...closest });
    shares.push(closest.share);
  }
  expect(above).toEqual([]);
  // The search is worth something only if it comes close.
  expect(shares.filter((share) => share > 0.75).length).toBeGreaterThan(SEEDS / 5);
});
