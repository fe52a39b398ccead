import { expect, test } from 'vitest';
import { bitslot, scratch } from '../../support/harness.js';
import { needing, shared } from '../../support/needs.js';

const FORD = [shared('data/dbc/ford_lincoln_base_pt.dbc'), '--bitrate', '500k'];
const namesIn = (text) => text.match(/^\S+(?= +0x)/gm);

/** Forty messages that are all released at once, of which the last two have tight deadlines, and one is never sent. */
function network(rest = {}) {
  const messages = Array.from({ length: 40 }, (_, id) => ({ name: `m${id}`, id, bytes: 8, period: '100ms' }));
  Object.assign(messages[38], { deadline: '1ms' });
  Object.assign(messages[37], { deadline: '6ms' });
  const nodes = { a: { messages }, b: { messages: [{ name: 'unsent', id: 100 }] }, c: {} };
  return scratch()('s.yaml', { bus: { bitrate: '1M' }, duration: '50ms', nodes, ...rest });
}

test.each([
  [
    ['run', '--mode=inline'],
    'The 10 tightest of 41 messages; 1 missed a deadline; 1 never sent. --all lists every one.',
  ],
  [['analyze'], 'The 10 tightest of 41 messages; 1 may miss. --all lists every one.'],
])('%j shows the tightest messages of a large network, and all on request', async (command, note) => {
  const { stdout } = await bitslot(...command, network());
  expect(namesIn(stdout)).toEqual([38, 37, 39, 36, 35, 34, 33, 32, 31, 30].map((id) => `m${id}`));
  expect(stdout).toContain(note);
  expect(namesIn((await bitslot(...command, network(), '--all')).stdout)).toHaveLength(41);
});

test('a short summary still shows a node in trouble', async () => {
  const { stdout } = await bitslot(
    'run',
    '--mode=inline',
    network({ faults: [{ kind: 'crash', node: 'c', at: '20ms' }] }),
  );
  expect(stdout).toMatch(/Delivered\nc +crashed.*\nThe 1 worst off of 3 nodes; 2 are error-active/);
});

needing('../shared')('the summaries of the Ford file fit a screen', async () => {
  for (const command of [['run', '--mode=inline', '--duration=200ms'], ['analyze']]) {
    const { stdout } = await bitslot(...command, ...FORD);
    expect([stdout.split('\n').length <= 40, stdout.includes('10 tightest of 331 messages')]).toEqual([true, true]);
  }
});
