import { expect, test } from 'vitest';
import { emulate } from '../../support/harness.js';
import { nearestRanks } from '../../support/nearest-rank.js';
import { responsesOf } from '../../support/responses.js';

const NETWORK = {
  bus: { bitrate: '1M' },
  duration: '100ms',
  nodes: {
    a: { messages: [{ name: 'high', id: 1, bytes: 8, period: '470us', jitter: '100us' }] },
    b: { messages: [{ name: 'low', id: 2, bytes: 8, period: '400us' }] },
    c: { messages: [{ name: 'never', id: 3, at: '1s' }] },
  },
  faults: [{ kind: 'noise', bitErrorRate: 1e-4 }],
};

test.each([{}, { window: 1 }, { window: 37 }, { nodes: 'processes' }])(
  "a message's quantiles are those of all its responses, with %o",
  async (settings) => {
    const { high, low } = await responsesOf(NETWORK);
    const { messages } = await emulate(NETWORK, settings);
    expect(Object.values(messages).map(({ quantilesUs }) => quantilesUs)).toEqual([
      nearestRanks(high),
      nearestRanks(low),
      null,
    ]);
  },
);
