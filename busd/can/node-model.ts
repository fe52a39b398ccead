import { FaultConfinement } from '../../core/can/fault-confinement.js';
import { BUS_FREE_BITS, INTERMISSION_BITS, SUSPEND_BITS } from '../../core/can/frame.js';
import type { NodeSpec } from '../../core/model/scenario.js';
import type { Bidder } from '../lockstep/forecast.js';
import type { History } from './history.js';

/** A node as one guess imagines it, at the point that the guess has reached. Slots count from the window's start. */
export class NodeModel {
  readonly index: number;
  readonly spec: NodeSpec;
  readonly counters = new FaultConfinement(false);
  readonly badCrc: boolean = false;
  readonly rejectsEveryCrc: boolean = false;
  /** Its controller began to integrate in this slot. */
  readonly joinSlot: number;
  /** It starts no frame before this slot. */
  freeSlot = -Infinity;

  constructor({ index, spec, conditions }: Bidder, history: History, start: number) {
    const { tec, rec, doneSlot, joinSlot } = history.standingOf(index);
    // If the bus has not been free for long, all that is known is that controllers wait for it to be.
    this.joinSlot = Math.max(joinSlot, history.restSlot - (history.rested ? BUS_FREE_BITS : 0)) - start;
    this.index = index;
    this.spec = spec;
    this.counters.tec = tec;
    this.counters.rec = rec;
    this.endTransmission(doneSlot - start);
    if (conditions.size === 0) return;
    for (const { kind } of conditions.values()) {
      this.badCrc ||= kind === 'transmitter-failure';
      this.rejectsEveryCrc ||= kind === 'receiver-failure';
    }
  }

  /** The intermission after its frame, or its error frame, begins in `slot`. */
  endTransmission(slot: number): void {
    if (this.counters.passive) this.freeSlot = slot + INTERMISSION_BITS + SUSPEND_BITS;
  }

  /** As long as both only receive, and see the same levels, one controller can play them both. */
  receivesLike({ spec, counters, rejectsEveryCrc, joinSlot }: NodeModel): boolean {
    return (
      joinSlot === this.joinSlot &&
      counters.rec === this.counters.rec &&
      counters.passive === this.counters.passive &&
      rejectsEveryCrc === this.rejectsEveryCrc &&
      spec.fdSupport === this.spec.fdSupport &&
      spec.protocolException === this.spec.protocolException &&
      spec.thirdIntermissionBit === this.spec.thirdIntermissionBit
    );
  }
}
