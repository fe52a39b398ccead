import type { TimeBase } from '../wire/time-base.js';

export const CONTROLLERS = ['ideal', '82527', '82c200', 'fifo'] as const;
export const MESSAGE_OBJECTS_OF_82527 = 15;
export const DEFAULT_FIFO_DEPTH = 16;
/** The shortest copy that outlasts the intermission, and so gives the bus away. Real hosts are slower. */
const DEFAULT_COPY_BITS = 4;

/** How a node queues frames, for the emulation and the analysis alike. */
export interface ControllerModel {
  readonly controller: (typeof CONTROLLERS)[number];
  /** Of a FIFO. */
  readonly depth: number;
  /** Of an 82C200: how long its driver takes to fill the buffer, and whether it aborts a frame for a more urgent one. */
  readonly copyNs?: number;
  readonly abort: boolean;
  /** How long the host takes to empty a receive buffer. Absent if it always keeps up. */
  readonly readNs?: number;
}

export function copyTicksOf({ copyNs }: ControllerModel, time: TimeBase): number {
  return copyNs === undefined ? DEFAULT_COPY_BITS * time.nominalTicks : time.ceilTick(copyNs);
}
