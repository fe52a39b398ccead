import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CRC_15 } from '../../../core/can/crc.js';
import { FrameScanner } from '../../../core/can/frame-scanner.js';
import { arbitrationKey, FD_LENGTHS, frameText, makeFrame } from '../../../core/can/frame.js';
import { ackOffset, encodeFrame, labelFrame } from '../../../core/can/frame-encoder.js';
import { FrameReader } from '../../../core/can/frame-reader.js';
import { worstCaseBits } from '../../../core/can/frame-time.js';
import { levelAt, recessiveLine, setLevel } from '../../../core/wire/line.js';
import { needing, shared } from '../../support/needs.js';
import { acked, bitsOf, Rig } from '../../support/rig.js';

const counting = (count) => Array.from({ length: count }, (_, i) => i);
const FD = { fd: true, brs: true };

test('CRC-15 of "123456789" is 0x059E', () => {
  expect([...Buffer.from('123456789')].reduce((crc, byte) => CRC_15.next(crc, byte, 8), 0)).toBe(0x059e);
});

// These agree with the frame builder of the ISO 16845 test suite.
test.each([
  [{ id: 0 }, 0x0000, 50, '0000010000010000010000010000010000010000'],
  [{ id: 0x123, data: '1122' }, 0x04b7, 62, '0001001000110000011000010001001000100000110010110111'],
  [{ id: 0x104 }, 0x75df, 47, '0001000001100000100001110101110111110'],
  [{ id: 0x123, remote: true, dlc: 2 }, 0x5536, 44, '0001001000111000010101010100110110'],
  [{ id: 0x123, dlc: 15, data: counting(8) }, 0x3648, 117, ''],
  [{ id: 0x12345678, extended: true, data: counting(8) }, 0x65be, 140, ''],
  [
    { ...FD, id: 0x123, data: '1122' },
    0x111da,
    75,
    '00010010001100101000100001000100100010100001100011000111101110100',
  ],
  [{ ...FD, id: 0x123, data: '20' }, 0x0c65d, 67, '000100100011001010000100100000100001011010011000101111011'],
  [{ ...FD, id: 0x123, data: counting(16) }, 0x19153, 200, ''],
  [{ ...FD, id: 0x12345678, extended: true, data: counting(64) }, 0x0219c7, 620, ''],
])('test vector %#', (init, crc, length, bits) => {
  expect(encodeFrame(makeFrame(init))).toMatchObject({ crc, length });
  expect(bitsOf(init).slice(0, bits.length)).toBe(bits);
});

test('frame lengths with the intermission are those of can-utils', () => {
  const frames = [
    [0x123, ''],
    [0x123, 'AAAA5555'],
    [0x123, '1122334455667788'],
    [0x100, '55'.repeat(8)],
    [0x100, '00'.repeat(8)],
  ];
  expect(frames.map(([id, data]) => bitsOf({ id, data }).length + 3)).toEqual([48, 79, 112, 113, 126]);
});

for (const [fd, count] of [
  [false, 6536],
  [true, 8],
]) {
  needing('../shared')(
    `all ${count} captured ${fd ? 'CAN FD' : 'classical'} frames are reproduced and accepted`,
    () => {
      const lines = readFileSync(shared('data/wire/frames.jsonl'), 'utf8').trim().split('\n');
      const captures = lines.map((line) => JSON.parse(line)).filter((capture) => capture.fd === fd);
      expect(captures).toHaveLength(count);
      const rig = new Rig({ fdSupport: fd ? 'full' : 'none' });
      for (const { bits, rtr, ...capture } of captures) {
        const init = { ...capture, remote: rtr, brs: capture.brs ?? false, esi: capture.esi ?? false };
        expect(bitsOf(init).slice(0, -9)).toBe(bits);
        expect(rig.feed(`${bits}${'1'.repeat(12)}`).indexOf('0')).toBe(bits.length);
        expect(frameText(rig.received.pop())).toBe(frameText(makeFrame(init)));
      }
      expect(rig.errors).toEqual([]);
    },
  );
}

// Bytes that make long runs reach the worst-case stuffing, which uniform bytes never come near.
const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 0xff, 0x3c, 0xc3, 0x0f, 0xf0, 0x1e, 0xe1, 0x78, 0x87));
const anyFrame = fc
  .record({
    extended: fc.boolean(),
    fd: fc.boolean(),
    flag: fc.boolean(),
    esi: fc.boolean(),
    dlc: fc.nat(15),
    id: fc.nat(2 ** 29 - 1),
  })
  .chain(({ extended, fd, flag, esi, dlc, id }) => {
    const length = fd ? FD_LENGTHS[dlc] : flag ? 0 : Math.min(dlc, 8);
    const head = {
      id: extended ? id : id & 0x7ff,
      extended,
      fd,
      dlc,
      brs: fd && flag,
      remote: !fd && flag,
      esi: fd && esi,
    };
    const repeated = byte.map((value) => Array(length).fill(value));
    return fc
      .oneof(fc.array(byte, { minLength: length, maxLength: length }), repeated)
      .map((data) => makeFrame({ ...head, data }));
  });

test('a controller reads back whatever the encoder writes', () => {
  const property = fc.property(anyFrame, (frame) => {
    const rig = new Rig({ fdSupport: 'full' });
    rig.feed(acked(frame));
    expect(rig.received).toEqual([frame]);
    expect(labelFrame(frame)).toHaveLength(bitsOf(frame).length + 3);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('no frame is longer than the bound that the analysis uses', () => {
  const property = fc.property(anyFrame, (frame) => {
    const { length, dataPhaseFrom } = encodeFrame(frame);
    const fast = dataPhaseFrom === 0 ? 0 : ackOffset(length) - dataPhaseFrom;
    const bound = worstCaseBits({ ...frame, bytes: frame.data.length });
    // Together these bound the time for any data bit rate at or above the nominal one.
    expect(length + 3 - fast).toBeLessThanOrEqual(bound.nominal);
    expect(length + 3).toBeLessThanOrEqual(bound.nominal + bound.data);
  });
  fc.assert(property, { seed: 2, numRuns: 5000 });
});

test('reading many bits at once leaves the reader as single steps do, damaged frames included', () => {
  const support = fc.constantFrom('full', 'tolerant', 'none');
  let leaptBits = 0;
  const property = fc.property(
    anyFrame,
    support,
    fc.array(fc.nat(200), { maxLength: 2 }),
    fc.nat(90),
    (frame, fd, flips, cut) => {
      const line = recessiveLine(1000);
      [...bitsOf(frame)].forEach((bit, i) => setLevel(line, i, Number(bit) ^ Number(flips.includes(i))));
      const [leaping, stepping] = [new FrameReader(fd), new FrameReader(fd)];
      leaping.start();
      stepping.start();
      for (let slot = 1, reading = 0; reading === 0; slot++) {
        for (const end = leaping.pushMany(line, slot, slot + cut); slot < end; slot++, leaptBits++)
          expect(stepping.push(levelAt(line, slot))).toBe(0);
        reading = stepping.push(levelAt(line, slot));
        expect(leaping.push(levelAt(line, slot))).toBe(reading);
        expect(JSON.stringify(leaping)).toBe(JSON.stringify(stepping));
      }
    },
  );
  fc.assert(property, { seed: 3, numRuns: 600 });
  expect(leaptBits).toBeGreaterThan(600 * 20);
});

test('the scanner passes exactly the classical frames that a controller accepts without a flag', () => {
  const classical = anyFrame.filter(({ fd }) => !fd);
  const property = fc.property(classical, fc.array(fc.nat(300), { maxLength: 2 }), fc.nat(40), (frame, flips, lead) => {
    const bits = [...`${acked(frame)}111`].map((bit, i) =>
      i > 0 && flips.includes(i) ? Number(bit) ^ 1 : Number(bit),
    );
    const line = recessiveLine(400);
    bits.forEach((bit, i) => setLevel(line, 11 + lead + i, bit));
    const rig = new Rig();
    rig.feed(bits.map((bit) => (bit ? 'R' : '0')));
    const clean = rig.received.length === 1 && rig.errors.length + rig.overloads.length === 0 && bits.at(-1) === 1;
    const scanner = new FrameScanner();
    expect(scanner.scan(line, 11 + lead, 400)).toBe(clean ? 11 + lead + bits.length - 13 : -1);
    if (clean) expect(scanner.crc).toBe(rig.controller.reader.crc);
  });
  fc.assert(property, { seed: 5, numRuns: 5000 });
});

test('the arbitration key orders frames as their bits on the wire do', () => {
  // Random identifiers differ within their first bits, and would never leave it to RTR, IDE or the extension.
  const closeFrame = fc
    .tuple(anyFrame, fc.constantFrom(0x122, 0x123), fc.constantFrom(0, 1, 0x3ffff))
    .map(([frame, base, extension]) => ({ ...frame, id: frame.extended ? (base << 18) + extension : base }));
  const pair = fc.oneof(fc.tuple(anyFrame, anyFrame), fc.tuple(closeFrame, closeFrame));
  const property = fc.property(pair, ([a, b]) => {
    const tie = a.id === b.id && a.extended === b.extended && a.remote === b.remote;
    const wireOrder = tie ? 0 : bitsOf(a) < bitsOf(b) ? -1 : 1;
    expect(Math.sign(arbitrationKey(a) - arbitrationKey(b))).toBe(wireOrder);
  });
  fc.assert(property, { seed: 4, numRuns: 3000 });
});
