import type { TimeBase } from '../wire/time-base.js';

export interface FrameShape {
  readonly extended: boolean;
  readonly remote: boolean;
  readonly fd: boolean;
  readonly brs: boolean;
  /** Length of the data field. */
  readonly bytes: number;
}

/** The longest that an error frame and its intermission delay the bus beyond the frame they destroy (Davis et al.). */
export const ERROR_RECOVERY_BITS = 31;

/** The most bits that such a frame can take at each bit rate, with worst-case stuffing and the intermission. */
export function worstCaseBits({ extended, remote, fd, brs, bytes }: FrameShape): { nominal: number; data: number } {
  if (!fd) return { nominal: (extended ? 80 : 55) + (remote ? 0 : 10 * bytes), data: 0 };
  const payload = 10 * bytes + (bytes > 16 ? 5 : 0);
  return brs
    ? { nominal: extended ? 55 : 32, data: 34 + payload }
    : { nominal: (extended ? 91 : 67) + payload, data: 0 };
}

export function worstCaseTicks(shape: FrameShape, time: TimeBase): number {
  const { nominal, data } = worstCaseBits(shape);
  return nominal * time.nominalTicks + data * time.dataTicks;
}
