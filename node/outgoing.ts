import { arbitrationKey, type Frame } from '../core/can/frame.js';
import { type EncodedFrame, encodeFrame } from '../core/can/frame-encoder.js';
import { NO_MESSAGE, type Stream } from '../core/link/events.js';
import type { Instant } from '../core/time-base.js';

/** One frame on its way to the bus. It never changes, so a rolled-back station can keep using it. */
export class Outgoing {
  readonly key: number;
  private encoding: EncodedFrame | undefined = undefined;

  constructor(
    readonly serial: number,
    readonly frame: Frame,
    /** Response times count from here. */
    readonly release: Instant,
    /** When it is queued: later than `release` by the jitter. */
    readonly readyTick: number,
    readonly message = NO_MESSAGE,
    /** The last tick at which the frame may end. */
    readonly deadlineTick = Infinity,
    readonly stream: Stream = 'plain',
    readonly dueTick = 0,
  ) {
    this.key = arbitrationKey(frame);
  }

  get encoded(): EncodedFrame {
    return (this.encoding ??= encodeFrame(this.frame));
  }
}
