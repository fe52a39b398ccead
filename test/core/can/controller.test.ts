import { describe, expect, test } from 'vitest';
import { acked, bitsOf, FRAME, Rig } from '../../support/rig.js';

const ones = (count) => '1'.repeat(count);
const zeros = (count) => '0'.repeat(count);
const BITS = bitsOf(FRAME);
const WIRE = acked(FRAME);
const ACK = BITS.length - 9;
const EOF = ACK + 2;
/** What the other nodes drive while FRAME is sent and acknowledged. */
const JUST_ACK = `${ones(ACK)}0${ones(8)}`;
/** A recessive bit in FRAME's data field. */
const DATA_BIT = BITS.indexOf('1', 24);
const BAD_CRC = `${BITS.slice(0, ACK - 2)}0${ones(10)}`;
const STUFF_ERROR = zeros(6);

describe('frames', () => {
  test('a node waits for 11 recessive bits in a row before it sends', () => {
    const rig = new Rig({ integrated: false }).send(FRAME);
    expect(rig.feed(`${ones(10)}0${ones(12)}`)).toBe(`${ones(22)}0`);
  });

  test('a receiver acknowledges in the ACK slot and accepts after the sixth EOF bit', () => {
    const rig = new Rig();
    expect(rig.feed(BITS.slice(0, EOF + 5))).toBe(JUST_ACK.slice(0, EOF + 5));
    expect(rig.received).toHaveLength(0);
    rig.idle(1);
    expect(rig.received).toHaveLength(1);
  });

  test('the loser of arbitration receives the frame, and starts again after the intermission', () => {
    const rig = new Rig().send({ id: 0x124 });
    rig.feed(BITS);
    expect([rig.lost, rig.received.length, rig.errors]).toEqual([1, 1, []]);
    expect(rig.idle(4)).toBe('1110');
  });

  test.each([
    [{ id: 0x123 }, { id: 0x123, remote: true }],
    [
      { id: 0x123, remote: true },
      { id: 0x123 << 18, extended: true },
    ],
    [
      { id: 5, extended: true },
      { id: 5, extended: true, remote: true },
    ],
  ])('%o beats %o', (winner, loser) => {
    const rig = new Rig().send(loser);
    rig.feed(bitsOf(winner));
    expect(rig.received).toMatchObject([winner]);
  });

  test('a node that joins at the third intermission bit counts that SOF for stuffing', () => {
    const rig = new Rig();
    rig.feed(`${WIRE}11`);
    rig.send({ id: 0x001 });
    expect(rig.feed(`0${ones(20)}`)).toBe(`1${bitsOf({ id: 0x001 }).slice(1, 21)}`);
  });

  test('a listen-only node receives without driving, even when it finds an error', () => {
    const rig = new Rig({ listenOnly: true });
    expect(rig.feed(`${BITS}111${STUFF_ERROR}${ones(20)}`)).not.toContain('0');
    expect([rig.received.length, rig.errorKinds, rig.counters]).toEqual([1, ['stuff'], [0, 0]]);
  });
});

describe('errors', () => {
  test.each([
    ['bit', true, `${ones(DATA_BIT)}0`],
    ['bit', true, 'R'],
    ['bit', false, `${BITS.slice(0, ACK)}R`],
    ['stuff', false, STUFF_ERROR],
    ['stuff', false, `0${ones(6)}`],
    ['crc', false, BAD_CRC.slice(0, EOF)],
    ['form', false, `${BITS.slice(0, ACK - 1)}0`],
    ['form', false, `${WIRE.slice(0, ACK + 1)}0`],
    ['form', false, `${WIRE.slice(0, EOF + 5)}0`],
    ['form', true, `${JUST_ACK.slice(0, EOF + 6)}0`],
    ['ack', true, ones(ACK + 1)],
  ])('a %s error is flagged from the next bit (case %#)', (kind, transmits, others) => {
    const rig = new Rig();
    if (transmits) rig.send(FRAME);
    rig.feed(others.slice(0, -1));
    expect(rig.errors).toEqual([]);
    rig.feed(others.slice(-1));
    expect([rig.errorKinds, rig.received, rig.sent]).toEqual([[kind], [], 0]);
    expect(rig.idle(18)).toBe(`${zeros(6)}${ones(11)}${transmits ? 0 : 1}`);
  });

  test('a receiver with a CRC error withholds its ACK', () => {
    expect(new Rig().feed(BAD_CRC.slice(0, EOF))).not.toContain('0');
  });

  test('a passive flag lasts until six equal bits have been read', () => {
    const rig = new Rig({ rec: 130 });
    rig.feed(STUFF_ERROR);
    rig.send(FRAME);
    expect(rig.feed(`111000${ones(6 + 8 + 3 + 1)}`)).toBe(`${ones(6 + 6 + 8 + 3)}0`);
  });

  test('a dominant bit in a delimiter is a form error, and in its last bit an overload', () => {
    const [early, late] = [new Rig(), new Rig()];
    early.feed(`${STUFF_ERROR}${ones(6 + 6)}0`);
    late.feed(`${STUFF_ERROR}${ones(6 + 7)}0`);
    expect([early.errorKinds, early.overloads]).toEqual([['stuff', 'form'], []]);
    expect([late.errorKinds, late.overloads]).toEqual([['stuff'], ['delimiter']]);
  });
});

describe('overload', () => {
  test.each([EOF + 6, EOF + 7, EOF + 8])('a dominant bit %i of an accepted frame causes one, and no count', (bit) => {
    const rig = new Rig();
    rig.feed(`${WIRE}111`.slice(0, bit));
    // Set after the ACK slot, where rule 8 would lower it, and before the bit that must not count.
    rig.controller.counters.rec = 130;
    rig.feed('0');
    expect(rig.idle(7)).toBe('0000001');
    expect([rig.received.length, rig.counters]).toEqual([1, [0, 130]]);
  });

  test('a dominant third intermission bit is SOF, and an overload under the old rule', () => {
    const [today, old] = [new Rig(), new Rig({ thirdIntermissionBit: 'overload' })];
    today.feed(`${WIRE}11${WIRE}`);
    old.feed(`${WIRE}110`);
    expect([today.received.length, old.overloads]).toEqual([2, ['intermission']]);
  });

  test('requested overload frames start at the first intermission bit', () => {
    const rig = new Rig();
    rig.controller.overloadsWanted = 2;
    rig.feed(WIRE);
    expect(rig.idle(40)).toBe(`${zeros(6)}${ones(8)}${zeros(6)}${ones(20)}`);
  });
});

describe('fault confinement', () => {
  const afterTransmitError = (options) => {
    const rig = new Rig(options).send(FRAME);
    rig.feed(`${ones(DATA_BIT)}0`);
    return rig;
  };
  const counted = (rig, others) => (rig.feed(others), rig.counters);

  test('rule 1: a receiver that finds an error adds 1', () => {
    expect(counted(new Rig(), `${STUFF_ERROR}${ones(20)}`)).toEqual([0, 1]);
  });

  test('rule 2: a dominant bit after its own error flag adds 8, but not after an overload flag', () => {
    expect(counted(new Rig(), `${STUFF_ERROR}${ones(6)}0`)).toEqual([0, 9]);
    expect(counted(new Rig(), `${WIRE}0${ones(6)}0`)).toEqual([0, 0]);
  });

  test('rule 3: a transmitter that sends an error flag adds 8, and rule 2 spares it', () => {
    expect(counted(afterTransmitError(), `${ones(6)}0`)).toEqual([8, 0]);
  });

  test('rule 3a: a passive sender without ACK adds nothing, unless it reads a dominant bit in its flag', () => {
    expect(counted(new Rig({ tec: 128 }).send(FRAME), ones(ACK + 15))).toEqual([128, 0]);
    expect(counted(new Rig({ tec: 128 }).send(FRAME), `${ones(ACK + 3)}00`)).toEqual([136, 0]);
  });

  test('rule 3b: a recessive stuff bit overwritten in arbitration is a stuff error that adds nothing', () => {
    const rig = new Rig().send({ id: 0 });
    expect([counted(rig, '111110'), rig.errorKinds, rig.lost]).toEqual([[0, 0], ['stuff'], 0]);
  });

  test('rule 4: a bit error in its flag adds 8 to a transmitter, once, and restarts the flag', () => {
    const rig = afterTransmitError();
    expect(counted(rig, '11R')).toEqual([16, 0]);
    expect(rig.idle(7)).toBe('0000001');
    expect(counted(new Rig().send(FRAME), `${JUST_ACK}0R`)).toEqual([8, 0]);
  });

  test('rule 5: a bit error in its error or overload flag adds 8 to a receiver, without rule 1', () => {
    expect(counted(new Rig(), `${STUFF_ERROR}1R`)).toEqual([0, 9]);
    expect(counted(new Rig(), `${WIRE}0R`)).toEqual([0, 8]);
  });

  test('rule 6: each eighth dominant bit after a flag adds 8, by role', () => {
    const rig = afterTransmitError();
    expect([counted(rig, zeros(6 + 7)), counted(rig, '0'), counted(rig, zeros(8))]).toEqual([
      [8, 0],
      [16, 0],
      [24, 0],
    ]);
    expect(counted(new Rig(), `${WIRE}0${zeros(6 + 8)}`)).toEqual([0, 8]);
    expect(counted(new Rig({ rec: 128 }), `${STUFF_ERROR}${zeros(6 + 8)}`)).toEqual([0, 128 + 1 + 8 + 8]);
  });

  test('rule 7: a frame sent takes 1 off, down to 0', () => {
    expect([5, 0].map((tec) => counted(new Rig({ tec }).send(FRAME), JUST_ACK)[0])).toEqual([4, 0]);
  });

  test('rule 8: a frame received takes 1 off, or sets REC to 127', () => {
    expect([0, 5, 200].map((rec) => counted(new Rig({ rec }), BITS)[1])).toEqual([0, 4, 127]);
  });

  test('rule 8 acts at the ACK slot: with a dominant ACK delimiter, REC 9 is 9 again', () => {
    const rig = new Rig({ rec: 9 });
    expect([counted(rig, BITS.slice(0, ACK + 1)), counted(rig, '0')]).toEqual([
      [0, 8],
      [0, 9],
    ]);
  });

  test('rule 9: the error that makes a node passive still gets an active flag', () => {
    expect(afterTransmitError({ tec: 120 }).idle(6)).toBe(zeros(6));
    expect(afterTransmitError({ tec: 128 }).idle(6)).toBe(ones(6));
  });

  test('rule 10: TEC 256 is bus-off and silent; REC stops at 255', () => {
    expect(afterTransmitError({ tec: 248 }).feed(`${ones(20)}${BITS}`)).not.toContain('0');
    const rig = new Rig();
    expect([counted(rig, zeros(600)), rig.controller.counters.busOff]).toEqual([[0, 255], false]);
  });

  test('rule 11: with both counters at 127 the flags are active again', () => {
    const rig = new Rig({ tec: 128 }).send(FRAME);
    rig.feed(`${JUST_ACK}111${STUFF_ERROR}`);
    expect(rig.idle(6)).toBe(zeros(6));
  });

  test('rule 12: recovery takes 128 runs of 11 recessive bits; a dominant bit restarts only the current run', () => {
    const rig = afterTransmitError({ tec: 248, rec: 50 });
    expect(rig.idle(1409).indexOf('0')).toBe(1408);
    expect(rig.counters).toEqual([0, 0]);
    expect(
      afterTransmitError({ tec: 248 })
        .feed(`${ones(11 + 10)}0${ones(1500)}`)
        .indexOf('0'),
    ).toBe(1408 + 11);
  });

  test('manual recovery begins at the request', () => {
    const rig = afterTransmitError({ tec: 248, busOffRecovery: 'manual' });
    expect(rig.idle(3000)).not.toContain('0');
    rig.controller.requestRecovery();
    expect(rig.idle(1409).indexOf('0')).toBe(1408);
  });

  test('a passive transmitter suspends for 8 bits, also after an overload frame, but not after a lost arbitration', () => {
    const passive = () => new Rig({ tec: 200 }).send(FRAME).send(FRAME);
    const start = (rig, others) => (rig.feed(others), rig.idle(40).lastIndexOf(BITS.slice(0, 12)));
    expect(start(passive(), JUST_ACK)).toBe(3 + 8);
    expect(start(passive(), `${JUST_ACK}0`)).toBe(6 + 8 + 3 + 8);
    expect(start(passive(), bitsOf({ id: 0x100 }))).toBe(3);
  });

  test('a node that owes a suspend receives a frame that starts in the third intermission bit', () => {
    const rig = new Rig({ tec: 200 }).send(FRAME).send({ id: 0 });
    rig.feed(`${JUST_ACK}11${bitsOf({ id: 0x700 })}`);
    expect(rig.received).toMatchObject([{ id: 0x700 }]);
  });
});
