import { arbitrationKey, BUS_FREE_BITS, type Frame, INTERMISSION_BITS, TAIL_BITS } from '../../core/can/frame.js';
import { ackOffset, encodeFrame } from '../../core/can/frame-encoder.js';
import { matches } from '../../core/can/frame-filter.js';
import type { Drive, Guess } from '../../core/link/messages.js';
import { MOST_ROOM, NO_KEY, type Pledge, type Turn } from '../../core/link/turn.js';
import { commonRun, DOMINANT, levelAt } from '../../core/wire/line.js';
import type { TimeBase } from '../../core/wire/time-base.js';
import type { Chair } from '../lockstep/chair.js';
import type { Member } from '../lockstep/member.js';
import type { Stretch } from '../lockstep/stretch.js';

/** From the ACK slot through the intermission. */
const ACK_AND_REST = Int32Array.of(-1 >>> 1, -1);
const ACK_AND_REST_BITS = TAIL_BITS - 1 + INTERMISSION_BITS;

const LISTEN: Turn = { room: 0, keyToBeat: 0, fd: false };

/** A member, and the pledge that it gave in its last turn. */
interface Seat {
  readonly member: Member;
  pledge: Pledge | undefined;
  /** The pledge's end, or sooner if the node has `unheard` frames that it may react to. */
  untilTick: number;
  unheard: boolean;
}

/**
 * Lays a CAN bus frame by frame. At each arbitration it asks the nodes whose pledges have run out, and lets the one with
 * the lowest key send. A frame's ACK is laid on trust, and nothing rests on it until a witness has driven it.
 * Whatever is not a good frame with one sender ends the stretch, and is left to the rounds.
 */
export class CanChair implements Chair {
  readonly freeBits = BUS_FREE_BITS;
  private seats: Seat[] = [];
  private stretch: Stretch | undefined = undefined;
  private ending = false;
  /** The offset of an ACK slot that no node has driven yet, and whose frame it is. */
  private trusted: { readonly ack: number; readonly sender: Seat } | undefined = undefined;
  /** The node that was given a turn because its pledged frame wins. */
  private winner: Seat | undefined = undefined;

  constructor(private readonly time: TimeBase) {}

  forget(): void {
    this.seats = [];
  }

  call(stretch: Stretch, members: readonly Member[], ending: boolean): boolean {
    if (stretch !== this.stretch) [this.stretch, this.ending] = [stretch, false];
    if (this.seats.length === 0 && stretch.count === 0 && !this.ending) {
      this.seats = members
        .filter(({ up }) => up)
        .map((member) => ({ member, pledge: undefined, untilTick: 0, unheard: false }));
      return this.give(stretch, this.seats);
    }
    this.ending ||= ending || this.seats.some(({ pledge }) => pledge === undefined);
    if (!this.ending) this.passIdleSlots(stretch);
    const due = this.seats.filter((seat) =>
      this.ending ? isBehind(stretch, seat) : seat.untilTick <= stretch.endTick,
    );
    if (!this.ending && (due.some((seat) => !isBehind(stretch, seat)) || stretch.room === 0))
      return this.call(stretch, members, true);
    this.winner = this.ending || due.length > 0 ? undefined : lowest(this.seats, ({ pledge }) => pledge?.key ?? NO_KEY);
    const asked = this.witnessesFirst(this.winner ? [this.winner] : due);
    if (asked === undefined) {
      stretch.takeBack(this.trusted?.ack ?? 0);
      this.trusted = undefined;
      return this.call(stretch, members, true);
    }
    const first = asked[0];
    if (this.ending || asked.length !== 1 || due.some((seat) => seat !== first)) return this.give(stretch, asked);
    this.give(
      stretch,
      this.seats.filter((seat) => seat !== first && this.ridesAlong(stretch, seat)),
    );
    first.member.guess = stretch.turnFor(first.member, this.permitFor(stretch, first));
    return true;
  }

  hear(stretch: Stretch): void {
    let led: { seat: Seat; frame: Frame | undefined } | undefined;
    for (const seat of this.seats) {
      const { member } = seat;
      const { guess, drive } = member;
      if (guess === undefined) continue;
      const frame = drive && drive.count > guess.count ? frameLed(guess, drive) : undefined;
      if (drive === undefined || !this.isAsPledged(stretch, member, guess, drive, frame)) {
        if (drive !== undefined) expel(member);
        stretch.lose(member);
        continue;
      }
      if (this.trustedOffset(stretch, member) < drive.count) this.trusted = undefined;
      stretch.accept(member, guess, drive);
      seat.pledge = drive.pledge;
      seat.untilTick = drive.pledge?.untilTick ?? 0;
      seat.unheard = false;
      if (drive.count > guess.count) led = { seat, frame };
      else if (seat === this.winner && guess.turn !== LISTEN) this.ending = true;
    }
    if (this.seats.some(({ member }) => !stretch.takesTurns(member))) {
      this.seats = this.seats.filter(({ member }) => stretch.takesTurns(member));
      this.ending = true;
    }
    if (led?.frame !== undefined && led.seat.pledge !== undefined) this.completeFrame(stretch, led.seat, led.frame);
  }

  private give(stretch: Stretch, seats: readonly Seat[]): boolean {
    for (const { member } of seats) member.guess = stretch.turnFor(member, LISTEN);
    return seats.length > 0;
  }

  private passIdleSlots(stretch: Stretch): void {
    let untilTick = Infinity;
    for (const seat of this.seats) untilTick = Math.min(untilTick, seat.pledge?.key === NO_KEY ? seat.untilTick : 0);
    const count = Math.min(stretch.room, Math.ceil((untilTick - stretch.endTick) / this.time.nominalTicks));
    if (count > 0) stretch.lay(count);
  }

  private canWitness(seat: Seat): boolean {
    return this.trusted === undefined || (seat !== this.trusted.sender && !seat.member.spec.listenOnly);
  }

  /** While an ACK is on trust, only a node that drives it may read it. Undefined if there is none. */
  private witnessesFirst(seats: Seat[]): Seat[] | undefined {
    if (this.trusted === undefined) return seats;
    const witnesses = seats.filter((seat) => this.canWitness(seat));
    if (witnesses.length > 0) return witnesses;
    const next = lowest(
      this.seats.filter((seat) => this.canWitness(seat)),
      ({ untilTick }) => untilTick,
    );
    return next && [next];
  }

  /** A node with latency hears its frames in another's turn, since one of its own would hold the bus up. */
  private ridesAlong(stretch: Stretch, seat: Seat): boolean {
    const { unheard, untilTick, pledge } = seat;
    return unheard && 2 * (untilTick - stretch.endTick) <= (pledge?.reactionTicks ?? 0) && this.canWitness(seat);
  }

  private permitFor(stretch: Stretch, sender: Seat): Turn {
    let keyToBeat = NO_KEY;
    let fd = true;
    let acknowledged = false;
    for (const { member, pledge } of this.seats) {
      if (member === sender.member) continue;
      keyToBeat = Math.min(keyToBeat, pledge?.key ?? 0);
      fd &&= member.spec.fdSupport === 'full';
      acknowledged ||= !member.spec.listenOnly;
    }
    return { room: acknowledged ? Math.min(MOST_ROOM, stretch.room) : 0, keyToBeat, fd };
  }

  /** Where in a member's turn the ACK on trust lies, if there is one. */
  private trustedOffset(stretch: Stretch, member: Member): number {
    return (this.trusted?.ack ?? Infinity) - stretch.drivenBy(member);
  }

  private isAsPledged(stretch: Stretch, member: Member, guess: Guess, drive: Drive, led: Frame | undefined): boolean {
    const ack = this.trustedOffset(stretch, member);
    if (ack < drive.count && levelAt(drive.levels, ack) !== DOMINANT) return false;
    // Only a node whose program threw stops within its frame, and that one gives no pledge.
    return (
      stretch.fits(guess, drive) && (drive.count <= guess.count || led !== undefined || drive.pledge === undefined)
    );
  }

  private completeFrame(stretch: Stretch, sender: Seat, frame: Frame): void {
    for (const seat of this.seats) {
      if (seat === sender || !seat.pledge?.filters.some((filter) => matches(filter, frame))) continue;
      const reactionTick = stretch.endTick + seat.pledge.reactionTicks;
      seat.unheard ||= reactionTick < seat.untilTick;
      seat.untilTick = Math.min(seat.untilTick, reactionTick);
    }
    this.trusted = { ack: stretch.count, sender };
    stretch.lay(ACK_AND_REST_BITS, ACK_AND_REST);
  }
}

function isBehind(stretch: Stretch, { member }: Seat): boolean {
  return stretch.drivenBy(member) < stretch.count;
}

function lowest(seats: readonly Seat[], rank: (seat: Seat) => number): Seat | undefined {
  return seats.reduce<Seat | undefined>(
    (best, seat) => (best === undefined || rank(seat) < rank(best) ? seat : best),
    undefined,
  );
}

/** The frame that a drive has after its turn's view, if that is a good one up to its ACK slot, and the turn allows it. */
function frameLed({ start, count, turn = LISTEN }: Guess, drive: Drive): Frame | undefined {
  const attempt = drive.events.findLast((event) => event.type === 'attempt');
  if (attempt?.sof !== start + count) return undefined;
  const { frame } = attempt;
  const { levels, length } = encodeFrame(frame);
  const ack = ackOffset(length);
  if (drive.count !== count + ack || commonRun(drive.levels, count, levels, 0, ack) < ack) return undefined;
  const allowed =
    length + INTERMISSION_BITS <= turn.room && arbitrationKey(frame) < turn.keyToBeat && (turn.fd || !frame.fd);
  return allowed ? frame : undefined;
}

/** It has not driven any of the slots in question, then, and the wire stands. */
function expel({ peer, spec }: Member): void {
  if (peer?.drop === undefined) throw new Error(`node "${spec.name}" broke its pledge`);
  peer.drop('it drove what it had pledged not to');
}
