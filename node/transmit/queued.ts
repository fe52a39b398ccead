import type { Release } from '../../core/model/scenario.js';
import type { Instant } from '../../core/wire/time-base.js';

/** One instance of a message on its way to the bus. It never changes, so a rolled-back station can keep using it. */
export interface Queued {
  /** Unique within its node, until that restarts. */
  readonly serial: number;
  /** The index of its message, or NO_MESSAGE. */
  readonly message: number;
  /** Response times count from here. */
  readonly release: Instant;
  /** When it is queued: later than `release` by the jitter. */
  readonly readyTick: number;
  /** The last tick at which its transmission may end. */
  readonly deadlineTick: number;
  /** Its priority: the lowest key goes first. */
  readonly key: number;
}

/** An instance as the scenario releases it, before a protocol has given it a form. */
export interface Released extends Omit<Queued, 'key'> {
  /** Counts the instances of its message, from 0. */
  readonly number: number;
  readonly data: Uint8Array;
  /** Unless its message has a period. */
  readonly listed: Release | undefined;
}
