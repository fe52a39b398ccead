import type { Line } from '../wire/line.js';

/** A hint: a frame that the node has queued or will queue. Only the forecast uses it. */
export interface Offer {
  readonly serial: number;
  readonly readyTick: number;
  /** Of a node's ready offers, the one with the lowest rank enters arbitration. */
  readonly rank: number;
  readonly key: number;
  readonly length: number;
  readonly dataPhaseFrom: number;
  readonly levels: Line;
}

/** The serial of an offer that is made again each time it has been sent. */
export const REPEATING = -1;
