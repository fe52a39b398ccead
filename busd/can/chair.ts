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
  /** Those whose turn it is, and the one among them that may send. */
  private called: Seat[] = [];
  private leader: Seat | undefined = undefined;

  constructor(private readonly time: TimeBase) {}

  forget(): void {
    this.seats = [];
  }

  call(stretch: Stretch, members: readonly Member[], ending: boolean): readonly Member[] {
    if (stretch !== this.stretch) {
      this.stretch = stretch;
      this.ending = this.seats.some(({ pledge }) => pledge === undefined);
    }
    this.called =
      this.seats.length === 0 && stretch.count === 0 && !this.ending
        ? this.seat(members)
        : this.choose(stretch, ending);
    return this.called.map((seat) => {
      seat.member.guess = stretch.turnFor(seat.member, seat === this.leader ? this.permitFor(stretch, seat) : LISTEN);
      return seat.member;
    });
  }

  hear(stretch: Stretch): void {
    let led: Frame | undefined;
    for (const seat of this.called) led = this.hearOne(stretch, seat) ?? led;
    if (led !== undefined && this.leader?.pledge !== undefined) this.completeFrame(stretch, this.leader, led);
  }

  private seat(members: readonly Member[]): Seat[] {
    this.leader = undefined;
    return (this.seats = members
      .filter(({ up }) => up)
      .map((member) => ({ member, pledge: undefined, untilTick: 0, unheard: false })));
  }

  /** Those whose turn it is, in the order of the seats. It sets the leader too. */
  private choose(stretch: Stretch, ending: boolean): Seat[] {
    this.ending ||= ending;
    if (!this.ending) this.passIdleSlots(stretch);
    const due = this.seats.filter((seat) =>
      this.ending ? isBehind(stretch, seat) : seat.untilTick <= stretch.endTick,
    );
    if (!this.ending && (due.some((seat) => !isBehind(stretch, seat)) || stretch.room === 0))
      return this.choose(stretch, true);
    this.winner = this.ending || due.length > 0 ? undefined : lowest(this.seats, ({ pledge }) => pledge?.key ?? NO_KEY);
    const asked = this.witnessesFirst(this.winner ? [this.winner] : due);
    if (asked === undefined) {
      stretch.takeBack(this.trusted?.ack ?? 0);
      this.trusted = undefined;
      return this.choose(stretch, true);
    }
    const first = asked[0];
    this.leader = this.ending || asked.length !== 1 || due.some((seat) => seat !== first) ? undefined : first;
    if (this.leader === undefined) return asked;
    return this.seats.filter((seat) => seat === first || (seat.unheard && this.ridesAlong(stretch, seat)));
  }

  /** Returns the frame that the node began in its turn, if it did. */
  private hearOne(stretch: Stretch, seat: Seat): Frame | undefined {
    const { member } = seat;
    const guess = member.guess as Guess;
    const { drive } = member;
    const frame = drive && drive.count > guess.count ? frameLed(guess, drive) : undefined;
    if (drive === undefined || !this.isAsPledged(stretch, member, guess, drive, frame)) {
      if (drive !== undefined) expel(member);
      stretch.lose(member);
      return void this.unseat(seat);
    }
    if (this.trustedOffset(stretch, member) < drive.count) this.trusted = undefined;
    stretch.accept(member, guess, drive);
    seat.pledge = drive.pledge;
    seat.untilTick = drive.pledge?.untilTick ?? 0;
    seat.unheard = false;
    const declined = seat === this.winner && seat === this.leader && drive.count <= guess.count;
    this.ending ||= declined || drive.pledge === undefined;
    if (!stretch.takesTurns(member)) this.unseat(seat);
    return frame;
  }

  private unseat(seat: Seat): void {
    this.seats = this.seats.filter((other) => other !== seat);
    this.ending = true;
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
    const { untilTick, pledge } = seat;
    return 2 * (untilTick - stretch.endTick) <= (pledge?.reactionTicks ?? 0) && this.canWitness(seat);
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
