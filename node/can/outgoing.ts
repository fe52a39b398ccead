import { arbitrationKey, type Frame } from '../../core/can/frame.js';
import { type EncodedFrame, encodeFrame } from '../../core/can/frame-encoder.js';
import type { Packet } from '../../core/can/transport.js';
import { NO_MESSAGE, type Stream } from '../../core/link/events.js';
import type { Instant } from '../../core/wire/time-base.js';
import type { Queued } from '../transmit/queued.js';

/** The frames of a long message, which all have the serial, release and deadline of its instance. */
export interface Sequence {
  readonly connection: number;
  readonly packets: readonly Packet[];
  readonly gapTicks: number;
  /** Which of them this frame is. */
  readonly step: number;
}

export interface OutgoingInit extends Partial<Omit<Queued, 'key'>> {
  readonly serial: number;
  readonly frame: Frame;
  readonly readyTick: number;
  readonly stream?: Stream;
  readonly sequence?: Sequence;
}

type Changes = Partial<Pick<OutgoingInit, 'frame' | 'readyTick' | 'stream' | 'sequence'>>;

/** One CAN frame on its way to the bus. */
export class Outgoing implements Queued {
  readonly serial: number;
  readonly frame: Frame;
  readonly readyTick: number;
  readonly release: Instant;
  readonly message: number;
  readonly deadlineTick: number;
  readonly stream: Stream;
  readonly key: number;
  readonly sequence: Sequence | undefined;
  private encoding: EncodedFrame | undefined = undefined;

  constructor(init: OutgoingInit) {
    this.serial = init.serial;
    this.frame = init.frame;
    this.readyTick = init.readyTick;
    this.release = init.release ?? { tick: init.readyTick, rest: 0 };
    this.message = init.message ?? NO_MESSAGE;
    this.deadlineTick = init.deadlineTick ?? Infinity;
    this.stream = init.stream ?? 'plain';
    this.key = arbitrationKey(init.frame);
    this.sequence = init.sequence;
  }

  /** Its instance has been sent once this frame has. */
  get isLast(): boolean {
    return this.sequence === undefined || this.sequence.step === this.sequence.packets.length - 1;
  }

  get encoded(): EncodedFrame {
    return (this.encoding ??= encodeFrame(this.frame));
  }

  with({
    frame = this.frame,
    readyTick = this.readyTick,
    stream = this.stream,
    sequence = this.sequence,
  }: Changes): Outgoing {
    const { serial, release, message, deadlineTick } = this;
    return new Outgoing({ serial, frame, readyTick, release, message, deadlineTick, stream, sequence });
  }
}
