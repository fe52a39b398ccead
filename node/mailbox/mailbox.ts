import type { Place } from '../../core/can/fields.js';
import { checkpoint, type Restore } from '../../core/checkpoint.js';
import { LIMITS } from '../../core/limits.js';
import type { DropReason } from '../../core/link/events.js';
import type { Outgoing } from '../outgoing.js';

export type OnDrop = (outgoing: Outgoing, reason: DropReason) => void;

/** The frames that wait in a node. This one is ideal: it always offers the frame with the highest priority. */
export class Mailbox {
  /** In order of rank, and within a rank in order of arrival. */
  queue: Outgoing[] = [];
  /** The frame that the controller is sending. */
  inFlight: Outgoing | undefined = undefined;
  /** When `start` may give a frame that it does not give now. */
  dueTick = Infinity;

  constructor(protected readonly onDrop: OnDrop) {}

  rank(outgoing: Outgoing): number {
    return outgoing.key;
  }

  /** What the forecast should go by. */
  hintRank(outgoing: Outgoing): number {
    return this.rank(outgoing);
  }

  hintReadyTick(outgoing: Outgoing): number {
    return outgoing.readyTick;
  }

  add(outgoing: Outgoing): void {
    if (!this.hasRoomFor(outgoing)) return this.onDrop(outgoing, 'queue-full');
    const rank = this.rank(outgoing);
    let at = this.queue.length;
    while (at > 0 && this.rank(this.queue[at - 1]) > rank) at--;
    this.queue.splice(at, 0, outgoing);
  }

  /** Whether the controller would get a frame now. */
  get ready(): boolean {
    return this.queue.length > 0;
  }

  /** The controller starts on a frame. */
  start(): Outgoing | undefined {
    return (this.inFlight = this.ready ? this.queue[0] : undefined);
  }

  /** The frame in flight was destroyed by an error in some field, or lost arbitration. It stays queued. */
  interrupt(_field?: Place): void {
    this.inFlight = undefined;
  }

  remove(outgoing: Outgoing): void {
    if (this.inFlight === outgoing) this.inFlight = undefined;
    this.queue.splice(this.queue.indexOf(outgoing), 1);
  }

  /** `dueTick` has come. */
  wake(): void {
    this.dueTick = Infinity;
  }

  save(): Restore {
    return checkpoint(this, { queue: this.queue.slice() });
  }

  protected hasRoomFor({ message }: Outgoing): boolean {
    if (this.queue.length < LIMITS.queuedInstances) return true;
    return this.queue.filter((queued) => queued.message === message).length < LIMITS.queuedInstances;
  }
}
