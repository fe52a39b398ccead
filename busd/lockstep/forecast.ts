import type { Frame } from '../../core/can/frame.js';
import type { Instruction } from '../../core/link/messages.js';
import type { Offer } from '../../core/link/offer.js';
import type { NodeSpec } from '../../core/model/scenario.js';
import type { Line } from '../../core/wire/line.js';
import type { BusEvent } from '../observe/events.js';

/** A fault's flip of one slot of a window. Several for one slot and one node, or the wire, count as one. */
export interface Flip {
  readonly offset: number;
  /** Absent when the wire itself flips. */
  readonly seenBy?: readonly number[];
}

/** Told of the frames that nodes are forecast to accept. It may be told of one twice. */
export interface Listener {
  mayWant(key: number): boolean;
  /** They accept it as they are about to drive the slot at `offset`. */
  onFrame(offset: number, frame: Frame, receives: (node: number) => boolean): void;
}

export interface Window {
  readonly start: number;
  readonly startTick: number;
  readonly count: number;
  /** Both start out all ones. */
  readonly levels: Line;
  readonly rate?: Line;
  /** In order of slot. `levels` is for what the nodes drive, before any of these. */
  readonly flips?: readonly Flip[];
  /** The slots from this tick on will not be used. */
  readonly untilTick?: number;
  readonly listener?: Listener;
}

/** What a forecast knows of a node. */
export interface Bidder {
  readonly index: number;
  readonly spec: NodeSpec;
  readonly up: boolean;
  readonly offers: readonly Offer[];
  /** Faults that are in force inside it. */
  readonly conditions: ReadonlyMap<number, Instruction>;
}

/** Guesses the levels of one bus segment. A wrong guess costs a round and never changes the outcome. */
export interface Forecast {
  /** It takes a window's `flips` into account. Otherwise each flip ends a window. */
  readonly foreseesFlips?: boolean;
  /** Learns from a committed window, given the events and the nodes of its segment. */
  observe(levels: Line, start: number, count: number, events: readonly BusEvent[], members: readonly Bidder[]): void;
  /** Fills in the window and returns the number of frames in it. */
  guess(window: Window, members: readonly Bidder[]): number;
  clone(): Forecast;
}
