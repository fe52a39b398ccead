import { BUS_OFF_THRESHOLD } from '../../core/can/fault-confinement.js';
import { BUS_FREE_BITS, FLAG_BITS } from '../../core/can/frame.js';
import { copyLine, fillDominant, levelAt, type Line, RECESSIVE, recessiveLine, slide } from '../../core/wire/line.js';
import type { Bidder } from '../lockstep/forecast.js';
import type { BusEvent, EventOf } from '../observe/events.js';
import { Standing } from './standing.js';

/** Longer than any frame with the flags that follow it. */
const KEPT_SLOTS = 832;

let calm = recessiveLine(KEPT_SLOTS);

/**
 * What a forecast starts from: the last slot before which the bus was free, how each node stood then, and all that has
 * happened since. The state of every controller follows from these.
 */
export class History {
  restSlot = 0;
  /** False if the bus has not been free for longer than is kept. `restSlot` is then the oldest slot. */
  rested = true;
  /** Those since `restSlot`. */
  events: readonly BusEvent[] = [];
  private standings: Standing[] = [];
  private levels = recessiveLine(KEPT_SLOTS);
  private spare = recessiveLine(KEPT_SLOTS);
  /** The slot that `levels` begins with. */
  private oldest = -KEPT_SLOTS;

  clone(): History {
    const { restSlot, rested, events, oldest } = this;
    const standings = this.standings.map((standing) => standing.clone());
    return Object.assign(new History(), { restSlot, rested, events, oldest, standings, levels: this.levels.slice() });
  }

  add(levels: Line, start: number, count: number, fresh: readonly BusEvent[], members: readonly Bidder[]): void {
    const next = slide(this.levels, KEPT_SLOTS, levels, count, this.spare);
    this.spare = this.levels;
    this.levels = next;
    this.oldest = start + count - KEPT_SLOTS;
    const events = this.events.length === 0 ? fresh : this.events.concat(fresh);
    this.findRest(events, members);
    const since: BusEvent[] = [];
    for (const event of events) {
      const { type, node, slot } = event;
      if (type === 'up') this.standings[node] = new Standing(slot);
      // The end of a recovery is like that of a start.
      else if (type === 'integrated' && this.standingOf(node).tec > BUS_OFF_THRESHOLD)
        this.standings[node] = new Standing(slot - BUS_FREE_BITS);
      // A node's event comes of the slots before its own.
      else if (slot >= this.restSlot + Number(type !== 'flip')) since.push(event);
      else if (node >= 0) this.standingOf(node).follow(event);
    }
    this.events = since;
  }

  /** As of `restSlot`, or of when the node joined if that is later. */
  standingOf(node: number): Standing {
    return (this.standings[node] ??= new Standing());
  }

  /** For a committed slot from `restSlot` on. */
  levelIn(slot: number): number {
    return levelAt(this.levels, slot - this.oldest);
  }

  attemptOf(node: number, sof: number): EventOf<'attempt'> | undefined {
    for (const event of this.events) {
      if (event.type === 'attempt' && event.node === node && event.sof === sof) return event;
    }
    return undefined;
  }

  private findRest(events: readonly BusEvent[], members: readonly Bidder[]): void {
    const { oldest } = this;
    calm = copyLine(this.levels, KEPT_SLOTS, calm);
    // Flips and passive flags keep a controller busy, though the wire may not show it.
    for (let i = events.length - 1; i >= 0 && events[i].slot >= oldest; i--) {
      const event = events[i];
      const at = event.slot - oldest;
      if (event.type === 'flip') fillDominant(calm, at, at + 1);
      else if (event.type === 'error' && event.passive && members.some(({ index }) => index === event.node))
        fillDominant(calm, at, Math.min(KEPT_SLOTS, at + FLAG_BITS));
    }
    let quiet = 0;
    let at = KEPT_SLOTS;
    while (at > 0 && quiet < BUS_FREE_BITS) quiet = levelAt(calm, --at) === RECESSIVE ? quiet + 1 : 0;
    this.rested = quiet === BUS_FREE_BITS;
    this.restSlot = Math.max(this.restSlot, oldest + (this.rested ? at + quiet : 0));
  }
}
