import type { Frame } from '../../core/can/frame.js';
import { type EncodedFrame, encodeFrame } from '../../core/can/frame-encoder.js';
import { FrameReader, Reading } from '../../core/can/frame-reader.js';
import { type Laxity, type Offer, priorityAt } from '../../core/link/offer.js';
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
  private laxity: Laxity | undefined;
  private frame: Frame | undefined = undefined;

  constructor(
    readonly offer: Offer,
    readonly node: NodeModel,
  ) {
    this.key = offer.key;
    this.rank = offer.rank;
    this.laxity = offer.laxity;
  }

  /** Gives it the priority for an arbitration at `tick`. */
  age(tick: number): void {
    if (this.laxity === undefined) return;
    this.key = this.rank = priorityAt(this.laxity, tick) * KEY_STEP + (this.offer.key % KEY_STEP);
  }

  /** If its priority steps, it stays from now on at that of `key`. */
  fix(key: number): void {
    if (this.laxity === undefined) return;
    this.key = this.rank = key;
    this.laxity = undefined;
  }

  /** What the node would send now. This and `encode` give undefined if the hint turns out to be no frame. */
  bits(): Bits | undefined {
    const { offer, node } = this;
    return this.key === offer.key && !node.badCrc && !(offer.fd && node.counters.passive) ? offer : this.encode();
  }

  encode(): EncodedFrame | undefined {
    const { offer, node, key } = this;
    const frame = (this.frame ??= decode(offer));
    if (frame === undefined) return undefined;
    const id = key === offer.key ? frame.id : Math.floor(key / KEY_STEP) * ID_STEP + (frame.id % ID_STEP);
    return encodeFrame({ ...frame, id, esi: frame.esi || (frame.fd && node.counters.passive) }, node.badCrc);
  }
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
