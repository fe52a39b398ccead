import type { Place } from '../../core/can/fields.js';
import { checkpoint, type Restore } from '../../core/checkpoint.js';
import { LIMITS } from '../../core/limits.js';
import type { DropReason } from '../../core/link/events.js';
import { placeAfter } from '../../core/sorted.js';
import type { Outgoing } from '../can/outgoing.js';

export type OnDrop = (outgoing: Outgoing, reason: DropReason) => void;

/** The frames that wait in a node. This one is ideal: it always offers the frame with the highest priority. */
export class Mailbox {
  /** In order of rank, and within a rank in order of arrival. */
  queue: Outgoing[] = [];
  /** The frame that the controller is sending. */
  inFlight: Outgoing | undefined = undefined;
  /** When `start` may give a frame that it does not give now. */
  dueTick = Infinity;
  /** Queued frames by message. Kept only once the queue has been long enough for one message to reach its limit. */
  private counts: Map<number, number> | undefined = undefined;
  private readonly rankOf = (outgoing: Outgoing) => this.rank(outgoing);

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
    this.queue.splice(placeAfter(this.queue, this.rank(outgoing), this.rankOf), 0, outgoing);
    this.count(outgoing, 1);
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
    this.count(outgoing, -1);
  }

  /** `dueTick` has come. */
  wake(): void {
    this.dueTick = Infinity;
  }

  save(): Restore {
    return checkpoint(this, { queue: this.queue.slice(), counts: undefined });
  }

  protected hasRoomFor({ message }: Outgoing): boolean {
    if (this.queue.length < LIMITS.queuedInstances) return true;
    if (this.counts === undefined) {
      this.counts = new Map();
      for (const queued of this.queue) this.count(queued, 1);
    }
    return (this.counts.get(message) ?? 0) < LIMITS.queuedInstances;
  }

  private count({ message }: Outgoing, change: number): void {
    this.counts?.set(message, (this.counts.get(message) ?? 0) + change);
  }
}
