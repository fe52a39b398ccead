import type { Place } from '../core/can/fields.js';
import { DELIMITER_BITS, EOF_BITS, FLAG_BITS } from '../core/can/frame.js';
import { checkpoint, type Restore } from '../core/checkpoint.js';
import type { Outgoing } from '../node/can/outgoing.js';
import type { Layer, LayerPort } from '../node/layers/layer.js';

/**
 * Kaiser and Livani's SHARE. When a frame fails so late that some receivers may have it and others not, SHARE queues
 * it too. Its copy starts with the sender's retry and merges with it, or stands in for it if the sender has crashed.
 */
export class ShadowRetransmitter implements Layer {
  readonly dueTick = Infinity;
  readonly ignoresGoodFrames = true;
  /** The copy just queued for a dominant bit 7, and the slot in which SHARE's overload flag began. */
  private latest: { readonly serial: number; readonly slot: number } | undefined = undefined;
  /** A copy that no receiver needs. */
  private needless: number | undefined = undefined;

  /**
   * Ordered broadcast queues instances of one identifier back to back, so there SHARE also doubts its own copies, and
   * decides before a flip in the delimiter can mislead it. Elsewhere that would change the runs that users have stored.
   */
  private readonly watchesFlags: boolean;

  constructor(private readonly port: LayerPort) {
    this.watchesFlags = port.context.plan.broadcast !== undefined;
  }

  /** SHARE has no application. */
  onFrame(): boolean {
    return true;
  }

  /**
   * The controller reaches EOF only if the CRC matched. It also tells EOF from an error or overload delimiter, whose
   * end shows the same seven recessive bits and a dominant one.
   */
  onSignal(field: Place, bit: number, transmitter: boolean): void {
    const { context, sender, reader, transmission } = this.port;
    // The paper waits for bit 7. If SHARE itself reads bit 6 dominant, it never gets there.
    const firstBit = context.plan.node.share === 'paper' ? EOF_BITS : EOF_BITS - 1;
    this.latest = undefined;
    if (field !== 'eof' || bit < firstBit) return;
    // The controller repeats SHARE's own failed copy anyway.
    const own = this.watchesFlags ? sender.mailbox.inFlight?.serial : undefined;
    const serial = transmitter ? own : sender.queueCopy(reader.frame(), transmission);
    if (serial !== undefined && bit === EOF_BITS) this.latest = { serial, slot: context.clock.slot };
  }

  onFlagsEnd(outlasted: boolean): void {
    if (this.watchesFlags && outlasted && this.latest) this.needless = this.latest.serial;
  }

  /** If others flagged only in answer to SHARE, a bit later, they did not see bit 7 dominant: all have the frame. */
  onDelimiterEnd(): void {
    const { latest } = this;
    if (latest && this.port.context.clock.slot - latest.slot > FLAG_BITS + DELIMITER_BITS)
      this.needless = latest.serial;
    this.latest = undefined;
  }

  /**
   * A needless copy gets one try. The sender has moved on, and its next instance may have the same identifier: the two
   * would destroy each other until both nodes were error-passive.
   */
  onInterrupted({ serial }: Outgoing): void {
    if (serial === this.needless) this.port.sender.withdraw(serial);
  }

  save(): Restore {
    return checkpoint(this);
  }
}
