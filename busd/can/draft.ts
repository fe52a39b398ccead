import type { Offer } from '../../core/link/offer.js';
import type { TimeBase } from '../../core/wire/time-base.js';
import type { Bidder, Flip, Window } from '../lockstep/forecast.js';
import { Bid } from './bid.js';
import { Bids } from './bids.js';
import type { History } from './history.js';
import { NodeModel } from './node-model.js';
import type { Standing } from './standing.js';

function addBids(bids: Bid[], node: NodeModel, offers: readonly Offer[], { fixedFrames }: Standing): void {
  const latest = offers.some(({ laxity }) => laxity) ? new Map<number, Bid>() : undefined;
  let bid: Bid | undefined;
  for (const offer of offers) {
    if (offer.queuedBy !== undefined) {
      if (bid !== undefined) (bid.sequels ??= []).push(offer);
      continue;
    }
    bid = new Bid(offer, node);
    bids.push(bid);
    if (latest === undefined) continue;
    if (offer.laxity) bid.behind = latest.get(bid.address);
    latest.set(bid.address, bid);
    const fixed = fixedFrames.get(offer.serial);
    if (fixed !== undefined) bid.fix(fixed);
  }
}

/**
 * A guess in the making. It begins where the bus was last free, so `slot`, which counts from the window's start, is
 * negative at first.
 */
export class Draft {
  slot: number;
  /** Before the window it is exact only after the last data phase, which is where arbitration needs it. */
  tick: number;
  frames = 0;
  /** Those that can drive the bus. */
  readonly nodes: NodeModel[] = [];
  readonly bids: Bids;
  private readonly flips: Flip[] = [];
  private flipsTaken = 0;

  constructor(
    readonly time: TimeBase,
    readonly window: Window,
    readonly history: History,
    readonly members: readonly Bidder[],
  ) {
    this.slot = history.restSlot - window.start;
    this.tick = window.startTick + this.slot * time.nominalTicks;
    const bids: Bid[] = [];
    for (const member of members) {
      if (!member.up || member.spec.listenOnly) continue;
      const node = new NodeModel(member, history, window.start);
      this.nodes.push(node);
      addBids(bids, node, member.offers, history.standingOf(member.index));
    }
    this.bids = new Bids(bids, this.nodes);
    for (const event of history.events) {
      if (event.type === 'flip') this.flips.push({ offset: event.slot - window.start, seenBy: event.seenBy });
    }
    if (window.flips !== undefined) this.flips.push(...window.flips);
  }

  get nextFlipSlot(): number {
    return this.flipsTaken < this.flips.length ? this.flips[this.flipsTaken].offset : Infinity;
  }

  /** The first slot from `slot` on that flips, whether the guess has passed it or not. */
  firstFlipFrom(slot: number): number {
    return this.flips.find(({ offset }) => offset >= slot)?.offset ?? Infinity;
  }

  takeFlip(): Flip {
    return this.flips[this.flipsTaken++];
  }

  /** Moves on by `slots`, of which some may be at the data bit rate. */
  pass(slots: number, fastSlots = 0): void {
    const { nominalTicks, dataTicks } = this.time;
    this.slot += slots;
    this.tick += slots * nominalTicks - fastSlots * (nominalTicks - dataTicks);
  }
}
