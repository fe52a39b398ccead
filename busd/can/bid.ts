import { arbitrationKey, type Frame } from '../../core/can/frame.js';
import { type EncodedFrame, encodeFrame } from '../../core/can/frame-encoder.js';
import { FrameReader, Reading } from '../../core/can/frame-reader.js';
import { type Laxity, type Offer, priorityAt, statedDeadlineAt } from '../../core/link/offer.js';
import { DEADLINE_MODULUS, SEQUENCE_MODULUS } from '../../core/model/broadcast-format.js';
import { levelAt } from '../../core/wire/line.js';
import type { NodeModel } from './node-model.js';

/** What one step of a soft message's priority adds to its arbitration key, and to its identifier. */
const KEY_STEP = 2 ** 24;
const ID_STEP = 2 ** 21;

/** The levels of a frame, whether hinted or encoded here. */
export type Bits = Pick<Offer, 'levels' | 'length' | 'dataPhaseFrom'>;

/** An offer in the course of one guess. */
export class Bid {
  key: number;
  rank: number;
  done = false;
  /** The instance of its subject before it, which a soft message never overtakes. */
  behind: Bid | undefined = undefined;
  /** What is queued once it has been sent, each after the one before. */
  sequels: Offer[] | undefined = undefined;
  private laxity: Laxity | undefined;
  /** When it last entered arbitration, if it has a laxity. */
  private tick = 0;
  /** The hint's levels still hold. */
  private asHinted = true;
  private frame: Frame | undefined = undefined;

  constructor(
    readonly offer: Offer,
    readonly node: NodeModel,
  ) {
    this.key = offer.key;
    this.rank = offer.rank;
    this.laxity = offer.laxity;
  }

  /** Of a soft message: all of its key but the priority. */
  get address(): number {
    return this.offer.key % KEY_STEP;
  }

  /** Gives it the priority for an arbitration at `tick`. */
  age(tick: number): void {
    if (this.laxity === undefined) return;
    this.tick = tick;
    this.key = this.rank = priorityAt(this.laxity, tick) * KEY_STEP + this.address;
  }

  /** If it changes while it waits, it is from now on repeated as this frame. */
  fix(frame: Frame): void {
    if (this.laxity === undefined) return;
    this.key = this.rank = arbitrationKey(frame);
    this.frame = { ...frame, esi: false };
    this.laxity = undefined;
    this.asHinted = false;
  }

  /** What the node would send now. This and `encode` give undefined if the hint turns out to be no frame. */
  bits(): Bits | undefined {
    const { offer, node, laxity } = this;
    const aged = laxity && (this.key !== offer.key || statedDeadlineAt(laxity, this.tick) > laxity.deadline);
    return this.asHinted && !aged && !node.badCrc && !(offer.fd && node.counters.passive) ? offer : this.encode();
  }

  hintedFrame(): Frame | undefined {
    return (this.frame ??= decode(this.offer));
  }

  encode(): EncodedFrame | undefined {
    const { node, laxity } = this;
    const hinted = this.hintedFrame();
    if (hinted === undefined) return undefined;
    const frame = laxity === undefined ? hinted : stamped(hinted, laxity, this.tick);
    return encodeFrame(frame.fd && node.counters.passive ? { ...frame, esi: true } : frame, node.badCrc);
  }
}

/** A soft frame as it enters arbitration at `tick`. */
function stamped(frame: Frame, laxity: Laxity, tick: number): Frame {
  const data = frame.data.slice();
  const header = (statedDeadlineAt(laxity, tick) % DEADLINE_MODULUS) * SEQUENCE_MODULUS + (data[1] % SEQUENCE_MODULUS);
  data[0] = header >>> 8;
  data[1] = header;
  return { ...frame, id: priorityAt(laxity, tick) * ID_STEP + (frame.id % ID_STEP), data };
}

const reader = new FrameReader('full');

function decode({ levels, length }: Bits): Frame | undefined {
  reader.start();
  for (let bit = reader.pushMany(levels, 1, length); bit < length; bit = reader.pushMany(levels, bit + 1, length)) {
    const reading = reader.push(levelAt(levels, bit));
    if (reading !== Reading.More) return reading === Reading.Complete ? reader.frame() : undefined;
  }
  return undefined;
}
