import type { Offer } from '../../core/link/offer.js';
import type { NodeSpec } from '../../core/model/scenario.js';
import type { Line } from '../../core/wire/line.js';
import type { BusEvent } from '../observe/events.js';

export interface Window {
  readonly start: number;
  readonly startTick: number;
  readonly count: number;
  /** Both start out all ones. */
  readonly levels: Line;
  readonly rate?: Line;
}

/** What a forecast knows of a node. */
export interface Bidder {
  readonly index: number;
  readonly spec: NodeSpec;
  readonly up: boolean;
  readonly offers: readonly Offer[];
}

/** Guesses the levels of one bus segment. A wrong guess costs a round and never changes the outcome. */
export interface Forecast {
  /** Learns from a committed window, given the events and the nodes of its segment. */
  observe(levels: Line, start: number, count: number, events: readonly BusEvent[], members: readonly Bidder[]): void;
  /** Fills in the window and returns the number of frames in it. */
  guess(window: Window, members: readonly Bidder[]): number;
  clone(): Forecast;
}
