import { STUFF_RUN } from '../../core/can/bit-stuffing.js';
import { BUS_FREE_BITS, FLAG_BITS, INTERMISSION_BITS, SUSPEND_BITS } from '../../core/can/frame.js';
import { ackOffset } from '../../core/can/frame-encoder.js';
import { FrameReader } from '../../core/can/frame-reader.js';
import { type Offer, REPEATING } from '../../core/link/offer.js';
import {
  DOMINANT,
  fillDominant,
  levelAt,
  type Line,
  overlay,
  RECESSIVE,
  recessiveLine,
  setLevel,
  slide,
} from '../../core/wire/line.js';
import type { TimeBase } from '../../core/wire/time-base.js';
import type { Bidder, Forecast, Window } from '../lockstep/forecast.js';
import type { BusEvent } from '../observe/events.js';
import { Confinement } from './confinement.js';

/** Longer than any frame. */
const HISTORY = 768;
/** SOF, identifier and RTR, without stuff bits. */
const BASE_ARBITRATION_BITS = 13;

interface Contender {
  readonly offer: Offer;
  readonly node: number;
}

/** Lays the nodes' offers end to end in the order that arbitration would, after any frame or flag under way. */
export class CanForecast implements Forecast {
  /** The last HISTORY committed levels. */
  private recent = recessiveLine(HISTORY);
  private spare = recessiveLine(HISTORY);
  /** The slot after the last flag known. */
  private flagUntil = 0;
  /** The last committed slot was flipped on the wire, and no node has read it yet. */
  private flipped = false;

  constructor(
    private readonly time: TimeBase,
    private readonly confinement = new Confinement(time),
  ) {}

  clone(): Forecast {
    const copy = new CanForecast(this.time, this.confinement);
    copy.recent.set(this.recent);
    copy.flagUntil = this.flagUntil;
    copy.flipped = this.flipped;
    return copy;
  }

  observe(levels: Line, start: number, count: number, events: readonly BusEvent[], members: readonly Bidder[]): void {
    const next = slide(this.recent, HISTORY, levels, count, this.spare);
    this.spare = this.recent;
    this.recent = next;
    if (count > 0) this.flipped = false;
    for (const event of events) {
      this.confinement.follow(event);
      if (event.type === 'overload' || (event.type === 'error' && !event.passive)) {
        const heard = members.some(({ index, spec }) => index === event.node && !spec.listenOnly);
        if (heard) this.flagUntil = event.slot + FLAG_BITS;
      } else if (event.type === 'flip' && event.seenBy === undefined) this.flipped = true;
    }
  }

  guess(window: Window, members: readonly Bidder[]): number {
    const { nominalTicks, dataTicks } = this.time;
    const waiting: Contender[] = [];
    for (const { offers, index } of members) for (const offer of offers) waiting.push({ offer, node: index });
    waiting.sort((a, b) => a.offer.readyTick - b.offer.readyTick);

    let at = 0;
    let tick = window.startTick;
    const pass = (slots: number, fastSlots = 0) => {
      at += slots;
      tick += slots * nominalTicks - fastSlots * (nominalTicks - dataTicks);
    };
    const flag = (from: number, until: number) => {
      fillDominant(window.levels, Math.min(window.count, at + from), Math.min(window.count, at + until));
      pass(until + BUS_FREE_BITS);
    };
    const suspendedUntil = this.confinement.suspensions(members);
    const acknowledged = members.filter((member) => this.confinement.acknowledges(member)).length > 1;
    const send = (contenders: Contender[], index: number, from: number) => {
      const { offer, node } = contenders[index];
      const fastSlots = lay(window, at, offer, from, acknowledged);
      if (acknowledged) {
        if (offer.serial !== REPEATING) contenders.splice(index, 1);
        pass(offer.length - from + INTERMISSION_BITS, fastSlots);
      } else {
        // A CAN FD transmitter waits one more bit for its ACK.
        pass(Math.max(0, ackOffset(offer.length) + 1 + Number(isFd(offer)) - from), fastSlots);
        flag(suspendedUntil.has(node) ? FLAG_BITS : 0, FLAG_BITS);
      }
      if (suspendedUntil.has(node)) suspendedUntil.set(node, tick + SUSPEND_BITS * nominalTicks);
    };

    const quiet = this.lastRun(RECESSIVE);
    if (this.flagUntil > window.start) {
      flag(0, this.flagUntil - window.start);
    } else if (this.flipped && quiet < BUS_FREE_BITS) {
      flag(...this.flagsAfterFlip(waiting, window.startTick));
    } else if (quiet < BUS_FREE_BITS) {
      const elapsed = this.bitsSinceSof();
      const current = this.frameUnderWay(waiting, elapsed, window.startTick);
      if (current === undefined) pass(BUS_FREE_BITS - quiet);
      else send(waiting, current, elapsed);
    }

    const ready: Contender[] = [];
    let frames = 0;
    for (let next = 0; at < window.count;) {
      while (next < waiting.length && waiting[next].offer.readyTick <= tick) ready.push(waiting[next++]);
      const free =
        suspendedUntil.size === 0 ? ready : ready.filter(({ node }) => (suspendedUntil.get(node) ?? 0) <= tick);
      if (free.length > 0) {
        send(ready, ready.indexOf(arbitrate(free)), 0);
        frames++;
        continue;
      }
      let untilTick = waiting[next]?.offer.readyTick ?? Infinity;
      for (const endTick of suspendedUntil.values()) if (endTick > tick) untilTick = Math.min(untilTick, endTick);
      if (untilTick === Infinity) break;
      pass(Math.ceil((untilTick - tick) / nominalTicks));
    }
    return frames;
  }

  /** How many slots at this level end the history, up to eleven. */
  private lastRun(level: number): number {
    let run = 0;
    while (run < BUS_FREE_BITS && levelAt(this.recent, HISTORY - 1 - run) === level) run++;
    return run;
  }

  /** Where in the window the flags that answer a flip will begin and end. */
  private flagsAfterFlip(waiting: readonly Contender[], nowTick: number): [number, number] {
    const elapsed = this.bitsSinceSof();
    const dominant = this.lastRun(DOMINANT);
    // A false SOF, or a sender that thinks that it lost arbitration: nobody sends, and six recessive bits follow.
    if (dominant > 0 && elapsed <= BASE_ARBITRATION_BITS) return [STUFF_RUN + 1, STUFF_RUN + 1 + FLAG_BITS];
    const current = this.frameUnderWay(waiting, elapsed, nowTick, elapsed - 1);
    if (current === undefined) return [0, FLAG_BITS];
    // The sender flags at once. Receivers follow at the sixth dominant bit, or at the first of a fixed form.
    const untilStuffError = STUFF_RUN + 1 - dominant;
    const untilFormError = Math.max(Number(dominant === 0), ackOffset(waiting[current].offer.length) - elapsed);
    return [0, Math.max(0, Math.min(untilStuffError, untilFormError)) + FLAG_BITS];
  }

  /** SOF is the last dominant bit that follows ten recessive ones. */
  private bitsSinceSof(): number {
    let sof = HISTORY;
    for (let slot = HISTORY - 1; slot >= 0 && (sof === HISTORY || sof - slot < BUS_FREE_BITS); slot--) {
      if (levelAt(this.recent, slot) === DOMINANT) sof = slot;
    }
    return HISTORY - sof;
  }

  /** The best offer that agrees with the first `compared` bits that the bus has carried since SOF. */
  private frameUnderWay(
    waiting: readonly Contender[],
    elapsed: number,
    nowTick: number,
    compared = elapsed,
  ): number | undefined {
    let best: number | undefined;
    for (let i = 0; i < waiting.length && waiting[i].offer.readyTick < nowTick; i++) {
      const { length, levels, key } = waiting[i].offer;
      if (elapsed > length || (best !== undefined && key >= waiting[best].offer.key)) continue;
      const ack = ackOffset(length);
      let bit = 0;
      while (
        bit < compared &&
        levelAt(this.recent, HISTORY - elapsed + bit) === (bit === ack ? 0 : levelAt(levels, bit))
      )
        bit++;
      if (bit === compared) best = i;
    }
    return best;
  }
}

const reader = new FrameReader('full');

function isFd({ levels, length }: Offer): boolean {
  reader.start();
  reader.pushMany(levels, 1, length);
  return reader.fd;
}

const heads: number[] = [];

/** Each node enters its offer of the lowest rank, and the lowest key among those wins. */
function arbitrate(ready: readonly Contender[]): Contender {
  if (ready.length === 1) return ready[0];
  for (const { node } of ready) heads[node] = -1;
  ready.forEach(({ node, offer }, i) => {
    if (heads[node] < 0 || offer.rank < ready[heads[node]].offer.rank) heads[node] = i;
  });
  let winner = heads[ready[0].node];
  for (const { node } of ready) if (ready[heads[node]].offer.key < ready[winner].offer.key) winner = heads[node];
  return ready[winner];
}

/** Writes a frame, from its bit `from` on, at slot `at`. Returns how many of those bits are fast. */
function lay({ levels, rate, count }: Window, at: number, offer: Offer, from: number, acknowledged: boolean): number {
  const sof = at - from;
  const ack = sof + ackOffset(offer.length);
  overlay(levels, at, offer.levels, from, Math.min(offer.length - from, count - at));
  if (acknowledged && ack >= at && ack < count) setLevel(levels, ack, DOMINANT);
  if (rate === undefined || offer.dataPhaseFrom === 0) return 0;
  const fastFrom = Math.max(at, sof + offer.dataPhaseFrom);
  fillDominant(rate, fastFrom, Math.min(ack, count));
  return Math.max(0, ack - fastFrom);
}
