import type { Place } from '../../core/can/fields.js';
import type { Frame } from '../../core/can/frame.js';
import type { FrameReader } from '../../core/can/frame-reader.js';
import type { Restore } from '../../core/checkpoint.js';
import type { Transmission } from '../../core/link/events.js';
import type { CanMessage } from '../../core/model/scenario.js';
import type { Outgoing } from '../can/outgoing.js';
import type { FrameShaper, Sender } from '../can/sender.js';
import type { StationContext } from '../lockstep/station.js';

/** What a layer has of its station. `sender` is there only once the layer's constructor has returned. */
export interface LayerPort {
  readonly context: StationContext<CanMessage>;
  readonly sender: Sender;
  readonly reader: Pick<FrameReader, 'frame' | 'crc'>;
  /** The frame that is on the bus, or was last. */
  readonly transmission: Transmission;
  readonly sofTick: number;
  deliver(message: CanMessage, payload: Uint8Array, carriedBy: Transmission): void;
}

/**
 * A protocol between the controller and the application. Unlike an application it is stepped on guesses and rolled
 * back with its station, so it never has to end a window.
 */
export interface Layer extends FrameShaper {
  /** `wake` is called in the first slot that starts at or after this tick. */
  readonly dueTick: number;
  wake?(): void;
  /** It has no use for `onFrameStart`, `onFrame` or `onIdle`, and no frame is delivered. */
  readonly ignoresGoodFrames?: boolean;
  /** From the application: what a hard message's reservations carry from now on. */
  setHardPayload?(message: CanMessage, payload: Uint8Array): void;
  onFrameStart?(): void;
  /** A frame was accepted, or `own` was sent. Returns true if it is the layer's, and no plain frame to deliver. */
  onFrame(frame: Frame, own: Outgoing | undefined): boolean;
  /** The controller starts an error or overload flag, because of this bit. */
  onSignal?(field: Place, bit: number, transmitter: boolean): void;
  onFlagsEnd?(outlasted: boolean): void;
  onDelimiterEnd?(): void;
  /** One of the node's frames was destroyed in some field, or lost arbitration, and is still queued. */
  onInterrupted?(outgoing: Outgoing, field?: Place): void;
  onIdle?(): void;
  save(): Restore;
}

export type LayerFactory = (port: LayerPort) => Layer;
