import { checkpoint, type Restore } from '../../core/checkpoint.js';
import { placeAfter } from '../../core/sorted.js';
import type { Outgoing } from '../can/outgoing.js';
import type { StationContext } from '../lockstep/station.js';

const deadlineOf = ({ deadlineTick }: Outgoing) => deadlineTick;

/** Reports each frame that passes its deadline unsent, or is dropped before it, and reports it once. */
export class DeadlineWatch {
  /** Queued frames whose deadline is still ahead, the earliest first. */
  private watched: Outgoing[] = [];

  constructor(private readonly context: StationContext) {}

  get dueTick(): number {
    return this.watched.length === 0 ? Infinity : this.watched[0].deadlineTick + 1;
  }

  add(outgoing: Outgoing): void {
    const { deadlineTick } = outgoing;
    if (deadlineTick === Infinity) return;
    if (deadlineTick < this.context.clock.tick) return this.reportLate(outgoing);
    this.watched.splice(placeAfter(this.watched, deadlineTick, deadlineOf), 0, outgoing);
  }

  wake(): void {
    while (this.context.clock.tick >= this.dueTick) this.reportLate(this.watched.shift() as Outgoing);
  }

  sent(outgoing: Outgoing): void {
    this.wake();
    this.forget(outgoing);
  }

  dropped(outgoing: Outgoing): void {
    if (this.forget(outgoing)) this.reportLate(outgoing);
  }

  save(): Restore {
    return checkpoint(this, { watched: this.watched.slice() });
  }

  /** By serial, since a mailbox may have replaced the frame with one of another priority. */
  private forget({ serial, deadlineTick }: Outgoing): boolean {
    const { watched } = this;
    let at = placeAfter(watched, deadlineTick, deadlineOf);
    while (--at >= 0 && watched[at].deadlineTick === deadlineTick) {
      if (watched[at].serial !== serial) continue;
      watched.splice(at, 1);
      return true;
    }
    return false;
  }

  private reportLate({ message, release }: Outgoing): void {
    const { outbox, time } = this.context;
    outbox.emit({ type: 'late', message, releaseUs: -time.usSince(release, 0) || 0 });
  }
}
