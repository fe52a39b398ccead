import { type Frame, sameFrame } from '../can/frame.js';
import type { DropReason } from './drop-reasons.js';

/** What one port of a node passes to another. */
export type Cargo =
  /** A frame to forward, as an instance of the copy with this name if it has one. */
  | { readonly kind: 'copy'; readonly frame: Frame; readonly name?: string }
  /** For the node's program: a frame that was received at this time. */
  | { readonly kind: 'heard'; readonly frame: Frame; readonly timeUs: number }
  /** From the program, and the answer to that. */
  | { readonly kind: 'send'; readonly frame: Frame; readonly serial: number }
  | { readonly kind: 'done'; readonly serial: number; readonly outcome: DropReason | 'sent' };

/** Its ticks are those of the bus that it goes to. */
export interface Handover {
  readonly to: string;
  /** The first tick after it was made. A port that has started since knows nothing of it. */
  readonly madeTick: number;
  /** When that port has it. This is never before `madeTick`, so nothing crosses a node in no time. */
  readonly readyTick: number;
  readonly cargo: Cargo;
}

/** A handover as the daemon passes it on. */
export interface Arrival extends Handover {
  readonly from: string;
  /** Above all the serials that a node gives. A forwarded frame is queued under it. */
  readonly serial: number;
}

export const FIRST_ARRIVAL_SERIAL = 2 ** 52;

/** What a port gets with each guess. Like the view, it is certain for the first step, and a forecast after that. */
export interface Inbound {
  /** When the slot before the window started. The port has taken what was ready by then. */
  readonly takenTick: number;
  /** In order of arrival: those that are ready later, and for each sampled copy the last before. */
  readonly arrivals: readonly Arrival[];
}

/** Only what a forecast can foresee is ever the same. */
export function sameHandover(a: Handover, b: Handover): boolean {
  if (a.to !== b.to || a.madeTick !== b.madeTick || a.readyTick !== b.readyTick) return false;
  const [one, other] = [a.cargo, b.cargo];
  if (one.kind === 'copy') return other.kind === 'copy' && one.name === other.name && sameFrame(one.frame, other.frame);
  return (
    one.kind === 'heard' && other.kind === 'heard' && one.timeUs === other.timeUs && sameFrame(one.frame, other.frame)
  );
}
