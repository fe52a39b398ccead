import { expect, test } from 'vitest';
import { worstCasesOf } from '../../../core/analysis/worst-case.js';
import { analysed, each, full, networkOf } from '../../support/analysis.js';
import { seeds } from '../../support/effort.js';
import { phasedNetwork } from '../../support/phased-network.js';

const worstCase = (network, name, options = {}) =>
  worstCasesOf(networkOf(network, options), 'revised', [name]).get(name);
const story = ({ stretches }) => stretches.map(({ kind, name, toUs }) => `${name ?? kind} ${toUs}`).join(', ');

test('the worst case has the lower frame, the errors and each frame ahead, and counts from before the jitter', () => {
  const network = each(
    full('fast', 1, '400us'),
    full('m', 2, '10ms', { jitter: '50us', deadline: '700us' }),
    full('low', 3, '10ms'),
  );
  const found = worstCase(network, 'm', { omissionDegree: 1 });
  expect(story(found)).toBe('low 135, error 301, fast 436, fast 571, m 706');
  expect(found).toMatchObject({ releaseUs: -50, deadlineUs: 650, endUs: 706 });
  expect(worstCase(network, 'm')).toBeUndefined();
});

test('it reaches a later instance, as in the example of Davis et al. (2007)', () => {
  const frame = { frameTime: '1ms' };
  const network = each(
    full('A', 1, '2500us', frame),
    full('B', 2, '3500us', frame),
    full('C', 3, '3500us', { ...frame, deadline: '3250us' }),
  );
  const found = worstCase(network, 'C');
  expect([story(found), found.releaseUs]).toEqual(['A 1000, B 2000, C 3000, A 4000, B 5000, A 6000, C 7000', 3500]);
});

test('on an overloaded bus it goes as far as the deadline', () => {
  const found = worstCase(each(full('flood', 1, '135us'), full('m', 2, '400us')), 'm');
  expect([story(found), found.endUs]).toEqual(['flood 135, flood 270, flood 405', undefined]);
});

test('it ends at the bound, or with offsets no later, and leaves the bus idle nowhere', () => {
  const controllers = [{}, {}, { controller: 'fifo' }, { controller: '82c200' }, { controller: 'mailboxes', depth: 2 }];
  for (const seed of seeds(40, 400)) {
    const network = phasedNetwork(seed, { controllers, fd: seed % 5 === 0 });
    for (const { messages } of Object.values(network.nodes)) for (const message of messages) message.deadline = '1us';
    const options = { offsets: seed % 2 === 0, errorRate: seed % 3 === 0 ? 300 : undefined };
    for (const [name, { responseUs }] of Object.entries(analysed(network, options).messages)) {
      if (responseUs === null) continue;
      const { releaseUs, endUs, stretches } = worstCase(network, name, options);
      if (options.offsets) expect(endUs - releaseUs, `seed ${seed}`).toBeLessThanOrEqual(responseUs);
      else expect(endUs - releaseUs, `seed ${seed}`).toBeCloseTo(responseUs, 2);
      expect(stretches.map(({ fromUs }) => fromUs)).toEqual([0, ...stretches.slice(0, -1).map(({ toUs }) => toUs)]);
    }
  }
});
