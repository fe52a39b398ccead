import type { Member } from './member.js';
import type { Stretch } from './stretch.js';

/** Gives out the turns of a protocol whose nodes can pledge what they will drive. */
export interface Chair {
  /** After this many recessive slots the bus is free, and nodes can give pledges. */
  readonly freeBits: number;
  /** Drops all pledges, since the nodes have moved on without them. */
  forget(): void;
  /**
   * Lays what the pledges make certain, and sets the `guess` of each member whose turn it is. Returns those members, or
   * none if the stretch is over. `ending` asks for that as soon as may be.
   */
  call(stretch: Stretch, members: readonly Member[], ending: boolean): readonly Member[];
  /** Takes the `drive` of each member that had a turn. */
  hear(stretch: Stretch): void;
}
