import type { Place } from '../../../core/can/fields.js';
import { arbitrationKey } from '../../../core/can/frame.js';
import { fixesFrame, type Laxity } from '../../../core/link/offer.js';
import type { Outgoing } from '../../can/outgoing.js';
import { Mailbox, type OnDrop } from '../../transmit/mailbox.js';
import type { SoftStamps } from './soft-stamps.js';

/** Where two frames with one identifier find that they differ. */
const COLLISION_FIELDS: readonly Place[] = ['data', 'stuff-count', 'crc'];

/** An ideal mailbox in which a soft message's identifier is set anew for each arbitration. */
export class LaxityMailbox extends Mailbox<Outgoing> {
  /** The serials of frames that must be repeated as they were. */
  private fixed: readonly number[] = [];
  /**
   * The serial of a frame that may have collided with SHARE's copy of one from before this node restarted. It takes
   * another priority for one arbitration, or the two would destroy each other until their nodes were error-passive.
   */
  private steppingAside: number | undefined = undefined;

  constructor(
    onDrop: OnDrop<Outgoing>,
    private readonly stamps: SoftStamps,
  ) {
    super(onDrop);
  }

  /** Soft frames stay in order of arrival, behind the rest; `start` looks at them all. */
  override rank(outgoing: Outgoing): number {
    return outgoing.stream === 'soft' ? 2 ** 32 : outgoing.key;
  }

  override hintRank(outgoing: Outgoing): number {
    return outgoing.key;
  }

  override hintLaxity(outgoing: Outgoing): Laxity | undefined {
    return this.mayChange(outgoing) && outgoing.serial !== this.steppingAside
      ? this.stamps.laxity(outgoing)
      : undefined;
  }

  override add(outgoing: Outgoing): void {
    if (outgoing.stream !== 'soft') return super.add(outgoing);
    const previous = this.queue.findLast(({ message }) => message === outgoing.message);
    super.add(this.stamps.queued(outgoing, previous));
  }

  override start(): Outgoing | undefined {
    if (this.queue.length === 0) return undefined;
    const at = this.queue.length === 1 ? 0 : this.findBest();
    const chosen = this.queue[at];
    if (this.mayChange(chosen)) this.queue[at] = this.stamps.offered(chosen, this.idOf(chosen));
    return (this.inFlight = this.queue[at]);
  }

  override interrupt(field?: Place): void {
    const { inFlight } = this;
    if (inFlight !== undefined && this.mayChange(inFlight) && fixesFrame(field)) {
      this.fixed = [...this.fixed, inFlight.serial];
    }
    const collided = field !== undefined && COLLISION_FIELDS.includes(field) && this.stamps.restarted;
    if (inFlight?.serial === this.steppingAside) this.steppingAside = undefined;
    else if (collided) this.steppingAside = inFlight?.serial;
    super.interrupt(field);
  }

  override remove(outgoing: Outgoing): void {
    if (this.fixed.length > 0) this.fixed = this.fixed.filter((serial) => serial !== outgoing.serial);
    super.remove(outgoing);
  }

  /** The place in the queue of the frame that has the lowest key now. */
  private findBest(): number {
    const contending = new Set<number>();
    let best = 0;
    let lowestKey = Infinity;
    for (let at = 0; at < this.queue.length; at++) {
      const outgoing = this.queue[at];
      // Instances of one subject never overtake each other.
      if (outgoing.stream === 'soft' && contending.has(outgoing.message)) continue;
      contending.add(outgoing.message);
      const key = this.mayChange(outgoing)
        ? arbitrationKey({ id: this.idOf(outgoing), extended: true, remote: false })
        : outgoing.key;
      if (key >= lowestKey) continue;
      best = at;
      lowestKey = key;
    }
    return best;
  }

  private idOf(outgoing: Outgoing): number {
    if (outgoing.serial !== this.steppingAside) return this.stamps.id(outgoing);
    return outgoing === this.inFlight ? outgoing.frame.id : this.stamps.idBeside(outgoing);
  }

  private mayChange({ stream, serial }: Outgoing): boolean {
    return stream === 'soft' && !this.fixed.includes(serial);
  }
}
