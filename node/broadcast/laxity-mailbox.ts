import type { Place } from '../../core/can/fields.js';
import { arbitrationKey } from '../../core/can/frame.js';
import { Mailbox, type OnDrop } from '../mailbox/mailbox.js';
import type { Outgoing } from '../outgoing.js';

/** After an error here, some node may have the frame: a receiver, or a SHARE that will repeat it bit for bit. */
const AFTER_CRC: readonly Place[] = ['crc-delimiter', 'ack', 'ack-delimiter', 'eof'];

/** An ideal mailbox in which a soft message's identifier is set anew for each arbitration. */
export class LaxityMailbox extends Mailbox {
  /** The serials of frames that must be repeated as they were. */
  private fixed: readonly number[] = [];

  constructor(
    onDrop: OnDrop,
    private readonly idNow: (outgoing: Outgoing) => number,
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

  override start(): Outgoing | undefined {
    const contending = new Set<number>();
    let best: { at: number; id: number; key: number } | undefined;
    this.queue.forEach((outgoing, at) => {
      const { stream, message, serial, frame } = outgoing;
      // Instances of one subject never overtake each other.
      if (stream === 'soft' && contending.size === contending.add(message).size) return;
      const id = stream === 'soft' && !this.fixed.includes(serial) ? this.idNow(outgoing) : frame.id;
      const key = id === frame.id ? outgoing.key : arbitrationKey({ ...frame, id });
      if (best === undefined || key < best.key) best = { at, id, key };
    });
    if (best === undefined) return undefined;
    const chosen = this.queue[best.at];
    if (best.id !== chosen.frame.id) this.queue[best.at] = chosen.with({ frame: { ...chosen.frame, id: best.id } });
    return (this.inFlight = this.queue[best.at]);
  }

  override interrupt(field?: Place): void {
    const { inFlight, fixed } = this;
    if (
      inFlight?.stream === 'soft' &&
      field !== undefined &&
      AFTER_CRC.includes(field) &&
      !fixed.includes(inFlight.serial)
    ) {
      this.fixed = [...fixed, inFlight.serial];
    }
    super.interrupt(field);
  }

  override remove(outgoing: Outgoing): void {
    this.fixed = this.fixed.filter((serial) => serial !== outgoing.serial);
    super.remove(outgoing);
  }
}
