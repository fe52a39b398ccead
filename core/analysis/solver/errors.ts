import { ERROR_STEP, PASSIVE_THRESHOLD } from '../../can/fault-confinement.js';
import type { FlowSet } from './flows.js';

/** The longest frames that an error can waste, as one message sees the bus. */
export interface Exposure {
  /** At or above its priority. */
  readonly ahead: number;
  /** The same, of those whose retry may not merge with SHARE's copy; 0 if there are none. */
  readonly unmerged: number;
}

export function hasErrors({ errors }: FlowSet, extraErrors = 0): boolean {
  return errors.burst + extraErrors > 0 || errors.interval < Infinity || errors.inaccessibility > 0;
}

/**
 * The error frame, and the worst of three: a frame ahead is destroyed; its sender misreads a bit and leaves the bus to
 * any other frame, which then fails its CRC; or SHARE's copy and the retry go out one after the other.
 */
export function errorCost({ errors, errorRecovery, longest }: FlowSet, { ahead, unmerged }: Exposure): number {
  return errorRecovery + Math.max(errors.wastesAnyFrame ? longest : ahead, 2 * unmerged);
}

/** The assumed time without the bus, and the copies that SHARE may have queued by its end. */
export function outageCost({ errors, hasShare }: FlowSet, { ahead, unmerged }: Exposure): number {
  const { inaccessibility, model } = errors;
  if (inaccessibility === 0) return 0;
  // One copy that nobody needs, of the frame before; and one of each frame that was destroyed at its very end.
  return inaccessibility + (hasShare && model === 'any' ? ahead : 0) + (unmerged > 0 ? inaccessibility : 0);
}

/** The most errors in a row that leave every node error-active. A receiver that is alone in its error counts 1 + 8. */
export function mostErrors({ errors }: FlowSet): number {
  return Math.floor(PASSIVE_THRESHOLD / (ERROR_STEP + Number(errors.model === 'any')));
}

/** The errors that can strike one after the other within a busy period. */
export function errorsInARow(set: FlowSet, extraErrors: number, busy: number, cost: number): number {
  const { burst, interval } = set.errors;
  return burst + extraErrors + Math.ceil(Math.min(busy, mostErrors(set) * cost) / interval);
}
