import { checkpoint, type Restore } from '../../core/checkpoint.js';
import { placeAfter } from '../../core/sorted.js';
import type { StationContext } from '../lockstep/station.js';
import type { Queued } from './queued.js';

const deadlineOf = ({ deadlineTick }: Queued) => deadlineTick;

/** Reports each instance that passes its deadline unsent, or is dropped before it, and reports it once. */
export class DeadlineWatch {
  /** Queued instances whose deadline is still ahead, the earliest first. */
  private watched: Queued[] = [];

  constructor(private readonly context: StationContext) {}

  get dueTick(): number {
    return this.watched.length === 0 ? Infinity : this.watched[0].deadlineTick + 1;
  }

  add(queued: Queued): void {
    const { deadlineTick } = queued;
    if (deadlineTick === Infinity) return;
    if (deadlineTick < this.context.clock.tick) return this.reportLate(queued);
    this.watched.splice(placeAfter(this.watched, deadlineTick, deadlineOf), 0, queued);
  }

  wake(): void {
    while (this.context.clock.tick >= this.dueTick) this.reportLate(this.watched.shift() as Queued);
  }

  sent(queued: Queued): void {
    this.wake();
    this.forget(queued);
  }

  dropped(queued: Queued): void {
    if (this.forget(queued)) this.reportLate(queued);
  }

  save(): Restore {
    return checkpoint(this, { watched: this.watched.slice() });
  }

  /** By serial, since a mailbox may have replaced the frame with one of another priority. */
  private forget({ serial, deadlineTick }: Queued): boolean {
    const { watched } = this;
    let at = placeAfter(watched, deadlineTick, deadlineOf);
    while (--at >= 0 && watched[at].deadlineTick === deadlineTick) {
      if (watched[at].serial !== serial) continue;
      watched.splice(at, 1);
      return true;
    }
    return false;
  }

  private reportLate({ message, release }: Queued): void {
    const { outbox, time } = this.context;
    outbox.emit({ type: 'late', message, releaseUs: time.usAt(release) });
  }
}
