import type { Place } from '../core/can/fields.js';
import { EOF_BITS } from '../core/can/frame.js';
import type { Restore } from '../core/checkpoint.js';
import type { Layer, LayerPort } from '../node/layer.js';

/**
 * Kaiser and Livani's SHARE. When a frame fails so late that some receivers may have it and others not, SHARE queues
 * it too. Its copy starts with the sender's retry and merges with it, or stands in for it if the sender has crashed.
 */
export class ShadowRetransmitter implements Layer {
  readonly dueTick = Infinity;

  constructor(private readonly port: LayerPort) {}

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
    // The controller repeats SHARE's own failed copy anyway.
    if (field === 'eof' && bit >= firstBit && !transmitter) sender.queueCopy(reader.frame(), transmission);
  }

  /** All its state is in the mailbox. */
  save(): Restore {
    return () => {};
  }
}
