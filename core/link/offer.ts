import type { Place } from '../can/fields.js';
import { DEADLINE_MODULUS, SOFT_BAND } from '../model/broadcast-format.js';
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
  /** As a sound, error-active node would send it. */
  readonly levels: Line;
  readonly fd?: boolean;
  /** The frame's priority is set anew for each arbitration, and its rank is then its key. */
  readonly laxity?: Laxity;
  /**
   * It is queued once the offer before it in the list has been sent: by the same node, or by all that receive that
   * frame. It has that offer's serial, so the two lapse together.
   */
  readonly queuedBy?: 'sender' | 'receivers';
}

/** The serial of an offer that is made again each time it has been sent. */
export const REPEATING = -1;

/** A header never tells of more lateness than this, so that receivers cannot take it for a deadline still to come. */
const MOST_STATED_QUANTA = DEADLINE_MODULUS / 4;

/** How a soft message changes while it waits. Its sender and the forecast both go by this. */
export interface Laxity {
  /** The last tick at which the frame can start and meet its deadline. */
  readonly latestStartTick: number;
  readonly quantumTicks: number;
  /** In quanta. */
  readonly deadline: number;
}

/** Least laxity first. A frame whose deadline has passed has the band's highest priority, which SRTD relies on. */
export function priorityAt({ latestStartTick, quantumTicks }: Laxity, tick: number): number {
  const steps = Math.max(0, Math.floor((latestStartTick - tick) / quantumTicks));
  return Math.min(SOFT_BAND.lowest, SOFT_BAND.highest + steps);
}

/** The deadline in the frame's header, in quanta. */
export function statedDeadlineAt({ deadline, quantumTicks }: Laxity, tick: number): number {
  return Math.max(deadline, Math.floor(tick / quantumTicks) - MOST_STATED_QUANTA);
}

/**
 * After an error here, some node may have the frame: a receiver, or a SHARE that will repeat it bit for bit. So it
 * changes no more.
 */
export function fixesFrame(field: Place | undefined): boolean {
  return field === 'crc-delimiter' || field === 'ack' || field === 'ack-delimiter' || field === 'eof';
}
