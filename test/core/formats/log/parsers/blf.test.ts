import { expect, test } from 'vitest';
import { parseBlf } from '../../../../../core/formats/log/parsers/blf/blf.js';
import { BLF_BODIES, blfContainer, blfEvent, blfFile, blfOf } from '../../../../support/blf.js';
import { inPieces, parsed } from '../../../../support/parsed.js';

const { message, fdMessage, fdMessage64 } = BLF_BODIES;
const TWELVE = '000102030405060708090A0B';
const EVENTS = Array.from({ length: 100 }, (_, id) => blfEvent(1, message({ id }), { us: 1000 * id }));
const FRAMES = EVENTS.map((_, id) => `${id.toString(16).toUpperCase().padStart(3, '0')}#1122`);

test.each([
  [1, message({}), '123#1122', '1'],
  [86, message({ id: 0x80000123, channel: 3, flags: 1 }), '00000123#1122', '3'],
  [1, message({ flags: 0x80 }), '123#R2', '1'],
  [1, message({ dlc: 15 }), '123#1122000000000000_F', '1'],
  [100, fdMessage({ fdFlags: 3, dlc: 9, data: TWELVE }), `123##5${TWELVE}`, '1'],
  [100, fdMessage({ fdFlags: 0, dlc: 1, data: '11' }), '123#11', '1'],
  [101, fdMessage64({ flags: 0x1000, dlc: 9, data: TWELVE }), `123##4${TWELVE}`, '2'],
  [101, fdMessage64({ flags: 0x3000, dlc: 3, data: '11' }), '123##5110000', '2'],
  [101, fdMessage64({ flags: 0, dlc: 1, data: '11' }), '123#11', '2'],
  [101, fdMessage64({ flags: 0x10, dlc: 5 }), '123#R5', '2'],
  [2, Buffer.from([4, 0, 0, 0]), 'error', '4'],
  [73, Buffer.from([4, 0, 0, 0]), 'error', '4'],
  [104, Buffer.from([4, 8, 0, 0]), 'error', '4'],
])('an object of type %i is read (%#)', (type, body, frame, channel) => {
  const events = [blfEvent(type, body), blfEvent(type, body, { us: 5_000_010, version: 2, coarse: true })];
  expect(parsed(parseBlf, blfOf(events))).toEqual({
    frames: [frame, frame],
    channels: [channel, channel],
    timesUs: [0, 5_000_010],
    warnings: [],
  });
});

test('requests to send and other objects are no frames', () => {
  const events = [
    blfEvent(1, message({ flags: 2 })),
    blfEvent(101, fdMessage64({ flags: 0x1000, dlc: 0, direction: 2 })),
    blfEvent(65, Buffer.from('a text with LOBJ in it.')),
    blfEvent(139, Buffer.alloc(100)),
    EVENTS[0],
  ];
  expect(parsed(parseBlf, blfOf(events))).toMatchObject({ frames: [FRAMES[0]], warnings: ['left out 1 CAN XL frame'] });
});

test('objects may span containers and pieces, or lie in none', () => {
  const files = [
    blfFile(EVENTS),
    ...[5, 47, 1001].flatMap((size) => [true, false].map((packed) => blfOf(EVENTS, size, packed))),
  ];
  for (const file of files)
    for (const size of [3, 100, 1 << 16])
      expect(parsed(parseBlf, inPieces(file, size))).toMatchObject({ frames: FRAMES, warnings: [] });
});

test.each([true, false])('a file cut within its only container gives what it has (packed: %s)', (packed) => {
  const file = blfOf(EVENTS, 1 << 17, packed);
  const { frames, warnings } = parsed(parseBlf, file.subarray(0, file.length - (file.length - 144) / 3));
  expect([frames.length > 40, frames, warnings]).toEqual([
    true,
    FRAMES.slice(0, frames.length),
    [expect.stringMatching(/cut short/)],
  ]);
});

test.each([
  ['data', 60],
  ['signature', 0],
])('a container with damaged %s is left out, with the objects that reach into it', (_, at) => {
  const stream = Buffer.concat(EVENTS);
  const containers = [0, 1, 2, 3, 4].map((i) => blfContainer(stream.subarray(1000 * i, 1000 * (i + 1))));
  containers[1][at] ^= 0xff;
  expect(parsed(parseBlf, blfFile(containers))).toMatchObject({
    frames: [...FRAMES.slice(0, 20), ...FRAMES.slice(42)],
    warnings: ['the file is damaged in 1 place, where frames are missing'],
  });
});

test('a container past the limit is refused, whatever size it claims', () => {
  for (const container of [blfContainer(EVENTS[0], true, 2 ** 30), blfContainer(Buffer.alloc(2 ** 26 + 1), true, 48)])
    expect(() => parsed(parseBlf, blfFile([container]))).toThrow('larger than 64 MiB');
});
