import type { ErrorKind, Place } from './fields.js';
import type { EncodedFrame } from './frame-encoder.js';
import type { FdSupport } from './frame-reader.js';

export interface ControllerOptions {
  readonly fdSupport: FdSupport;
  /** A recessive res bit makes the controller sit the frame out, instead of flagging a form error. */
  readonly protocolException: boolean;
  /** What a dominant third intermission bit means: SOF today, overload under CAN 1.0 and 1.1. */
  readonly thirdIntermissionBit: 'sof' | 'overload';
  readonly listenOnly: boolean;
  readonly busOffRecovery: 'automatic' | 'manual';
}

export interface ErrorReport {
  readonly error: ErrorKind;
  readonly field: Place;
  readonly bit: number;
  readonly transmitter: boolean;
  readonly passive: boolean;
}

/** What a controller asks of, and tells, the station around it. Calls come from within `drive` and `sample`. */
export interface ControllerHost {
  /** The bus is free. The controller starts on the frame returned, if any. */
  frameToSend(): EncodedFrame | undefined;
  /** The slot just read was SOF, the controller's own or another's. */
  onFrameStart(): void;
  /** The controller's frame is past arbitration, or was destroyed within it. */
  onAttempt(encoded: EncodedFrame): void;
  onArbitrationLost(): void;
  /** Follows the `onError` that destroyed the controller's own frame. */
  onAttemptFailed(field: Place): void;
  onSent(): void;
  /** The frame in `reader` is valid: the sixth EOF bit was recessive. */
  onReceived(): void;
  /** An error flag starts in the next slot. */
  onError(report: ErrorReport): void;
  /** An overload flag starts in the next slot. */
  onOverload(field: Place): void;
  /** The slot just read was the first of a delimiter. `outlasted` is set if another flag went on after this node's. */
  onFlagsEnd(outlasted: boolean): void;
  /** The delimiter of an error or overload frame is over. */
  onDelimiterEnd(): void;
  /** The controller has integrated or recovered from bus-off, and takes part from the next slot. */
  onIntegrated(): void;
  /** The slot just read was the first idle one after an intermission. */
  onIdle(): void;
}
