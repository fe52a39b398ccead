import { checkpoint, type Restore } from '../../../core/checkpoint.js';
import type { Transmission } from '../../../core/link/events.js';
import type { Subject } from '../../../core/model/scenario.js';

/** A copy of a deadline-scheme message, as read from the bus. */
export interface Arrival {
  readonly subject: Subject;
  readonly header: number;
  readonly payload: Uint8Array;
  readonly transmission: Transmission;
  readonly sofTick: number;
  /** The frame's arbitration key. */
  readonly key: number;
}

/** Fewer than the sequence numbers, so that a remembered one is never in use again. */
const REMEMBERED = 8;

/** The latest instances seen of each subject, to know a duplicate. */
export class SeenInstances {
  private seen: ReadonlyMap<Subject, readonly number[]> = new Map();

  /** Returns whether it was new. */
  add(subject: Subject, identity: number): boolean {
    const known = this.seen.get(subject) ?? [];
    if (known.includes(identity)) return false;
    this.seen = new Map(this.seen).set(subject, [...known.slice(1 - REMEMBERED), identity]);
    return true;
  }

  save(): Restore {
    return checkpoint(this);
  }
}

/** The largest number up to `most` that leaves `rest` when divided by `modulus`. */
export function unwrap(rest: number, modulus: number, most: number): number {
  return most - ((((most - rest) % modulus) + modulus) % modulus);
}
