import type { Filter } from '../can/frame-filter.js';

/** Makes a guess a turn. Its view is then certain, and ends with the node about to drive the slot after it. */
export interface Turn {
  /** The node may go on to send a frame that takes at most this many slots, with its intermission. */
  readonly room: number;
  /** That frame's arbitration key must be below this. */
  readonly keyToBeat: number;
  /** It may be a CAN FD frame. */
  readonly fd: boolean;
}

/** No frame with its intermission is longer. */
export const MOST_ROOM = 768;

/** The key of a node that has nothing to send. */
export const NO_KEY = 2 ** 32;

/**
 * What a node will drive after its turn, as long as the bus carries only good frames: an ACK for each, and otherwise
 * nothing but a frame with `key` in each arbitration. The daemon checks it against the node's next drive.
 */
export interface Pledge {
  /** It says nothing of a frame that starts at or after this tick. */
  readonly untilTick: number;
  readonly key: number;
  /** A frame that passes one of these ends the pledge, `reactionTicks` after its ACK slot. */
  readonly filters: readonly Filter[];
  readonly reactionTicks: number;
}
