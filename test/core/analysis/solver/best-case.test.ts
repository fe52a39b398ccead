import { expect, test } from 'vitest';
import { bestCaseBits } from '../../../../core/analysis/solver/best-case.js';
import { makeFrame } from '../../../../core/can/frame.js';
import { encodeFrame } from '../../../../core/can/frame-encoder.js';
import { Random } from '../../../../core/random.js';

const SHAPES = [false, true].flatMap((extended) => [
  ...[0, 1, 8].map((bytes) => ({ extended, remote: false, fd: false, brs: false, bytes })),
  { extended, remote: true, fd: false, brs: false, bytes: 0 },
  ...[2, 16, 20].flatMap((bytes) => [false, true].map((brs) => ({ extended, remote: false, fd: true, brs, bytes }))),
]);

test.each(SHAPES)(
  'no frame is received sooner than its best case, and some come within two stuff bits: %o',
  (shape) => {
    const random = new Random(1);
    const { bytes, ...format } = shape;
    const frames = Array.from({ length: 300 }, () => {
      const data = Uint8Array.from({ length: bytes }, () => random.pick([0x55, 0xaa, 0x66]));
      return encodeFrame(makeFrame({ ...format, id: random.below(shape.extended ? 2 ** 29 : 2 ** 11), data }));
    });
    const { nominal, data } = bestCaseBits(shape);
    const spare = Math.min(...frames.map(({ length }) => length - 1)) - nominal - data;
    expect([0, 1, 2]).toContain(spare);
    // After the data phase come the ACK slot, its delimiter and six bits of EOF.
    if (shape.brs) expect(Math.min(...frames.map(({ dataPhaseFrom }) => dataPhaseFrom + 8))).toBe(nominal);
  },
);
