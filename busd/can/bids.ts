import { REPEATING } from '../../core/link/offer.js';
import { Bid } from './bid.js';
import type { NodeModel } from './node-model.js';

const NONE: readonly Bid[] = [];
/** Where each node's bid is among the entrants. Stale entries are harmless, and spare a search. */
const places: number[] = [];

/** The frames that the nodes have yet to send in one guess. Time only moves forward here. */
export class Bids {
  private readonly ready: Bid[] = [];
  private next = 0;

  constructor(
    private readonly all: Bid[],
    private readonly nodes: readonly NodeModel[],
  ) {
    all.sort((a, b) => a.offer.readyTick - b.offer.readyTick);
  }

  get nextReadyTick(): number {
    return this.next < this.all.length ? this.all[this.next].offer.readyTick : Infinity;
  }

  /** Queues those that are ready by `tick`. */
  release(tick: number): void {
    for (; this.nextReadyTick <= tick; this.next++) if (!this.all[this.next].done) this.ready.push(this.all[this.next]);
  }

  /** What would enter an arbitration in this slot: of each node that may send, the queued bid of the lowest rank. */
  entrants(slot: number, tick: number): readonly Bid[] {
    if (this.ready.length === 0) return NONE;
    const entrants: Bid[] = [];
    for (const bid of this.ready) {
      const { node } = bid;
      if (node.freeSlot > slot || node.counters.busOff || bid.behind?.done === false) continue;
      bid.age(tick);
      const place = places[node.index];
      if (!(place < entrants.length && entrants[place].node === node)) places[node.index] = entrants.push(bid) - 1;
      else if (bid.rank < entrants[place].rank) entrants[place] = bid;
    }
    return entrants;
  }

  /** The first slot after `slot` in which a suspended node with a queued bid may send. */
  nextFreeSlot(slot: number): number {
    let first = Infinity;
    for (const { node } of this.ready) if (node.freeSlot > slot) first = Math.min(first, node.freeSlot);
    return first;
  }

  /** The bid for a frame that a node has reported. That is queued, whatever its hint says. */
  reported(node: NodeModel, serial: number): Bid | undefined {
    return this.all.find((bid) => bid.node === node && bid.offer.serial === serial);
  }

  sent(bid: Bid): void {
    if (bid.offer.serial !== REPEATING) this.discard(bid);
    let { sequels } = bid;
    const offer = sequels?.shift();
    if (offer === undefined) return;
    for (const node of this.nodes) {
      if (offer.queuedBy === 'sender' ? node !== bid.node : node === bid.node || node.spec.share) continue;
      this.ready.push(Object.assign(new Bid(offer, node), { sequels }));
      sequels = undefined;
    }
  }

  discard(bid: Bid): void {
    bid.done = true;
    const at = this.ready.indexOf(bid);
    if (at >= 0) this.ready.splice(at, 1);
  }
}
