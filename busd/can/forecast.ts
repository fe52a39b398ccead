import { BUS_FREE_BITS, INTERMISSION_BITS } from '../../core/can/frame.js';
import { ackOffset } from '../../core/can/frame-encoder.js';
import { DOMINANT, fillDominant, levelAt, type Line, overlay, setLevel } from '../../core/wire/line.js';
import type { TimeBase } from '../../core/wire/time-base.js';
import type { Bidder, Forecast, Window } from '../lockstep/forecast.js';
import type { BusEvent } from '../observe/events.js';
import { ARBITRATION_SLOTS } from './actor.js';
import { Audience } from './audience.js';
import type { Bid, Bits } from './bid.js';
import { Draft } from './draft.js';
import { History } from './history.js';
import { Rehearsal } from './rehearsal.js';

/** Lays the nodes' offers end to end in the order that arbitration would. It rehearses all but clean frames. */
export class CanForecast implements Forecast {
  readonly foreseesFlips = true;

  constructor(
    private readonly time: TimeBase,
    private readonly history = new History(),
  ) {}

  clone(): Forecast {
    return new CanForecast(this.time, this.history.clone());
  }

  observe(levels: Line, start: number, count: number, events: readonly BusEvent[], members: readonly Bidder[]): void {
    this.history.add(levels, start, count, events, members);
  }

  guess(window: Window, members: readonly Bidder[]): number {
    const draft = new Draft(this.time, window, this.history, members);
    if (draft.nodes.some(({ joinSlot }) => joinSlot + BUS_FREE_BITS > draft.slot)) new Rehearsal(draft).play();
    let audience = new Audience(draft.nodes);
    const { untilTick = Infinity } = window;
    while (draft.slot < window.count && draft.tick < untilTick) {
      const { slot, tick, bids, nextFlipSlot } = draft;
      bids.release(tick);
      const entrants = bids.entrants(slot, tick);
      if (entrants.length === 0 && slot >= 0 && slot < nextFlipSlot) {
        const untilReady = Math.ceil((bids.nextReadyTick - tick) / this.time.nominalTicks);
        draft.pass(Math.min(slot + untilReady, bids.nextFreeSlot(slot), nextFlipSlot, window.count) - slot);
        continue;
      }
      const winners = arbitrate(entrants);
      // With a flip in it, or on the bus already, an arbitration may go otherwise.
      const sure = slot >= 0 && nextFlipSlot >= slot + ARBITRATION_SLOTS;
      const clean = winners.length > 0 && sendClean(draft, winners, audience);
      if ((clean || sure) && entrants.length > winners.length) {
        for (const bid of entrants) if (bid.node.spec.singleShot && !winners.includes(bid)) bids.discard(bid);
      }
      if (clean) continue;
      new Rehearsal(draft).play(sure ? winners.map(({ node }) => node) : undefined);
      audience = new Audience(draft.nodes);
    }
    return draft.frames;
  }
}

/** Those with the lowest key. */
function arbitrate(entrants: readonly Bid[]): readonly Bid[] {
  if (entrants.length < 2) return entrants;
  let lowest = Infinity;
  for (const { key } of entrants) lowest = Math.min(lowest, key);
  return entrants.filter(({ key }) => key === lowest);
}

/** Passes the frame and its intermission, if nothing will disturb them. Returns whether it did. */
function sendClean(draft: Draft, senders: readonly Bid[], audience: Audience): boolean {
  if (!audience.accepts(senders)) return false;
  const bits = senders[0].bits();
  // Several nodes may relay one frame. Any others with the same key may collide.
  for (let i = 1; i < senders.length; i++) if (senders[i].bits() !== bits) return false;
  if (bits === undefined) return false;
  const sof = draft.slot;
  if (draft.nextFlipSlot < sof + bits.length + INTERMISSION_BITS || (sof < 0 && !isUnderWay(draft, bits))) return false;
  draft.pass(bits.length + INTERMISSION_BITS, lay(draft.window, sof, bits));
  draft.frames++;
  tellListener(draft, senders, sof + bits.length - 1);
  audience.count(senders);
  for (const bid of senders) {
    draft.bids.sent(bid);
    bid.node.endTransmission(sof + bits.length);
  }
  return true;
}

function tellListener({ window: { listener }, members }: Draft, senders: readonly Bid[], lastEofSlot: number): void {
  const frame = listener?.mayWant(senders[0].key) ? senders[0].hintedFrame() : undefined;
  const receives = (index: number) =>
    members.some((member) => member.index === index) && !senders.some(({ node }) => node.index === index);
  if (frame !== undefined) listener?.onFrame(lastEofSlot, frame, receives);
}

/** Whether the committed slots from the draft's on are the beginning of this frame. */
function isUnderWay({ slot: sof, history, window }: Draft, { levels, length }: Bits): boolean {
  if (-sof > length) return false;
  const ack = ackOffset(length);
  for (let bit = 0; bit < -sof; bit++) {
    if (history.levelIn(window.start + sof + bit) !== (bit === ack ? DOMINANT : levelAt(levels, bit))) return false;
  }
  return true;
}

/** Writes what lies in the window of an acknowledged frame. Returns how many of its bits from slot 0 on are fast. */
function lay({ levels, rate, count }: Window, sof: number, bits: Bits): number {
  const at = Math.max(0, sof);
  const ack = sof + ackOffset(bits.length);
  overlay(levels, at, bits.levels, at - sof, Math.min(sof + bits.length, count) - at);
  if (ack >= 0 && ack < count) setLevel(levels, ack, DOMINANT);
  if (rate === undefined || bits.dataPhaseFrom === 0) return 0;
  const fastFrom = Math.max(0, sof + bits.dataPhaseFrom);
  fillDominant(rate, fastFrom, Math.min(ack, count));
  return Math.max(0, ack - fastFrom);
}
