import { expect, test } from 'vitest';
import { analyze } from '../../../run/index.js';
import { bitslot, scratch } from '../../support/harness.js';

const bus = { bitrate: '250k' };
const messages = [
  { name: 'door', id: 1, bytes: 2, period: '100ms', minGap: '5ms' },
  { name: 'faults', id: 0x18feca00, extended: true, bytes: 20, period: '1s', transport: 'j1939' },
  { name: 'position', id: 0x0df80503, extended: true, bytes: 43, period: '1s', transport: 'fast-packet' },
];

test('least gaps and long messages survive a trip through a sheet', async () => {
  const file = scratch();
  const before = (
    await bitslot(
      'analyze',
      file('s.yaml', { bus, nodes: { a: { messages }, b: {} } }),
      '--csv',
      file('s.csv'),
      '--json',
    )
  ).json();
  const after = analyze(file('s.csv'), bus);
  expect([after.messages, after.worstEvents]).toEqual([before.messages, before.worstEvents]);
  expect([after.messages.faults.frames, after.messages.position.frames]).toEqual([4, 7]);
});

test('the frame type J1939 makes a long message one too', () => {
  const sheet = scratch()('s.csv', 'Name,ID,Format,Bytes,Period (ms)\na,0x18FECA00,J1939,20,1000\n');
  expect(analyze(sheet, bus).messages.a).toMatchObject({ frames: 4, fd: false });
});

test('so do the offsets that the bounds use, and those that they must not', async () => {
  const file = scratch();
  const spread = [0, 3, 6].map((ms) => ({ name: `a${ms}`, id: ms, bytes: 8, period: '10ms', offset: `${ms}ms` }));
  const low = { name: 'low', id: 9, bytes: 8, period: '10ms' };
  const nodes = { a: { messages: spread.with(2, { ...spread[2], sporadic: true }) }, b: { messages: [low] } };
  await bitslot('analyze', file('s.yaml', { bus, nodes }), '--offsets', '--csv', file('s.csv'));
  const after = analyze(file('s.csv'), { ...bus, offsets: true });
  expect([after.messages.low.responseUs, Object.keys(after.offsetsIgnored)]).toEqual([3 * 540, ['a6']]);
});
