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
  /** REMEMBERED for each subject, the latest first. */
  private seen: number[] = [];
  private readonly places = new Map<Subject, number>();

  constructor(subjects: readonly Subject[]) {
    for (const subject of subjects) {
      this.places.set(subject, this.seen.length);
      for (let i = 0; i < REMEMBERED; i++) this.seen.push(NaN);
    }
  }

  /** Returns whether it was new. */
  add(subject: Subject, identity: number): boolean {
    const { seen } = this;
    const first = this.places.get(subject) as number;
    for (let at = first; at < first + REMEMBERED; at++) if (seen[at] === identity) return false;
    for (let at = first + REMEMBERED - 1; at > first; at--) seen[at] = seen[at - 1];
    seen[first] = identity;
    return true;
  }

  save(): Restore {
    return checkpoint(this, { seen: this.seen.slice() });
  }
}

/** The largest number up to `most` that leaves `rest` when divided by `modulus`. */
export function unwrap(rest: number, modulus: number, most: number): number {
  return most - ((((most - rest) % modulus) + modulus) % modulus);
}
