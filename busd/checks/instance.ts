import type { Stream } from '../../core/link/events.js';
import type { EventOf } from '../observer.js';

const KEPT_ATTEMPTS = 4;
const NOBODY: readonly number[] = [];

/** One instance of a message, through all its attempts and copies, whoever sends them. */
export class Instance {
  /** For each node, 0, or the position of this instance among those that the node delivered. */
  readonly position: number[];
  /** Nodes that transmitted it with success. Controllers do not receive their own frames. */
  confirmedBy: readonly number[] = NOBODY;
  /** The first attempt, the latest ones before this window, and those within it. */
  private readonly attempts: EventOf<'attempt'>[];
  /** The SOF slots of all transmissions that are still looked up. */
  readonly sofs: number[] = [];
  /** Nodes that have it queued. */
  holders = 0;
  lastTick = 0;
  releaseUs: number | undefined = undefined;
  /** Kept for broadcasts only. */
  firstDeliveryTick = Infinity;
  lastDeliveryTick = -1;
  /** Ranks instances roughly as they are delivered, so that only exceptions need comparing. */
  rank = -1;
  settled = false;
  // These two repeat `first`, to spare every delivery a look at it.
  readonly stream: Stream;
  readonly firstSof: number;

  constructor(
    readonly first: EventOf<'attempt'>,
    readonly name: string,
    nodeCount: number,
  ) {
    this.position = new Array<number>(nodeCount).fill(0);
    this.attempts = [first];
    this.stream = first.stream;
    this.firstSof = first.sof;
  }

  /** Thousands are open at a time, and an array that is pushed to takes room for 16 more. */
  confirm(node: number): void {
    this.confirmedBy = this.confirmedBy === NOBODY ? [node] : [...this.confirmedBy.filter((n) => n !== node), node];
  }

  noteDelivery(tick: number): void {
    this.firstDeliveryTick = Math.min(this.firstDeliveryTick, tick);
    this.lastDeliveryTick = Math.max(this.lastDeliveryTick, tick);
  }

  note(attempt: EventOf<'attempt'>): void {
    if (this.attempts.at(-1)?.sof !== attempt.sof) this.attempts.push(attempt);
  }

  forgetAttempts(): void {
    if (this.attempts.length > KEPT_ATTEMPTS) this.attempts.splice(1, this.attempts.length - KEPT_ATTEMPTS);
  }

  /** The first attempt, and the latest ones by then. */
  attemptsUntil(tick: number): EventOf<'attempt'>[] {
    const repeats = this.attempts.slice(1).filter((attempt) => attempt.tick <= tick);
    return [this.first, ...repeats.slice(1 - KEPT_ATTEMPTS)];
  }
}
