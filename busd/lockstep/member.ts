import type { Drive, Guess, Instruction, Peer } from '../../core/link/messages.js';
import type { Offer } from '../../core/link/offer.js';
import type { NodeSpec } from '../../core/model/scenario.js';
import { levelAt, RECESSIVE } from '../../core/wire/line.js';
import type { Participant } from '../observe/commit.js';
import type { Segment } from './wiring.js';

/** The daemon's record of one node. */
export class Member implements Participant {
  peer: Peer | undefined = undefined;
  /** Its process is connected. */
  present = true;
  /** No fault has crashed it. */
  powered = true;
  /** It starts afresh with its next guess. */
  booting = true;
  guess: Guess | undefined = undefined;
  drive: Drive | undefined = undefined;
  offers: readonly Offer[] = [];
  instructions: Instruction[] = [];
  /** Faults that are in force inside the node, by fault. They survive a restart. */
  readonly conditions = new Map<number, Instruction>();
  /** The level of the last committed slot, as this node saw it. */
  last = RECESSIVE;
  /** The part of the bus it was on in the last committed window, and the one it is on now. */
  wasOn: Segment<Member>;
  /** The slot in which it last went down. */
  downSlot = -1;

  constructor(
    readonly index: number,
    readonly spec: NodeSpec,
    public segment: Segment<Member>,
    readonly guest: boolean,
  ) {
    this.wasOn = segment;
  }

  get up(): boolean {
    return this.present && this.powered;
  }

  /** What it drove in a slot of the window that began at `start`. */
  drove(start: number, offset: number): number {
    return this.drive === undefined || this.downSlot === start + offset
      ? RECESSIVE
      : levelAt(this.drive.levels, offset);
  }
}
