import type { TimeBase } from '../wire/time-base.js';

export const CONTROLLERS = ['ideal', '82527', '82c200', 'fifo', 'mailboxes'] as const;
export const MESSAGE_OBJECTS_OF_82527 = 15;
export const DEFAULT_FIFO_DEPTH = 16;
/** As in the STM32's bxCAN and the MCP2515. */
export const DEFAULT_MAILBOXES = 3;
/** The shortest copy that outlasts the intermission, and so gives the bus away. Real hosts are slower. */
const DEFAULT_COPY_BITS = 4;

/** How a node queues frames, for the emulation and the analysis alike. */
export interface ControllerModel {
  readonly controller: (typeof CONTROLLERS)[number];
  /** The frames that a FIFO holds, or the number of mailboxes. */
  readonly depth: number;
  /** Of an 82C200: how long its driver takes to fill the buffer. */
  readonly copyNs?: number;
  /** Whether the driver of an 82C200, or of mailboxes, takes a frame out of its buffer for a more urgent one. */
  readonly abort: boolean;
  /** How long the host takes to empty a receive buffer. Absent if it always keeps up. */
  readonly readNs?: number;
}

export function copyTicksOf({ copyNs }: ControllerModel, time: TimeBase): number {
  return copyNs === undefined ? DEFAULT_COPY_BITS * time.nominalTicks : time.ceilTick(copyNs);
}

/** Whether it always offers its most urgent frame. Mailboxes with abort do, since they are loaded in no time. */
export function actsIdeal({ controller, abort }: ControllerModel): boolean {
  return controller === 'ideal' || (controller === 'mailboxes' && abort);
}
