import type { FrameShape } from '../../can/frame-time.js';
import { runsCode } from '../../model/node-defaults.js';
import type { CanMessage, NodeSpec } from '../../model/scenario.js';
import type { TimeBase } from '../../wire/time-base.js';

/** From the end of the sixth EOF bit, where a receiver has the frame, to the end of the intermission. */
export const BITS_AFTER_RECEPTION = 4;

/** The fewest bits at each bit rate from SOF until a receiver has the frame: no stuff bits but the fixed ones. */
export function bestCaseBits({ extended, remote, fd, brs, bytes }: FrameShape): { nominal: number; data: number } {
  if (!fd) return { nominal: (extended ? 63 : 43) + (remote ? 0 : 8 * bytes), data: 0 };
  const [nominal, data] = [extended ? 44 : 25, 33 + 8 * bytes + (bytes > 16 ? 5 : 0)];
  return brs ? { nominal, data } : { nominal: nominal + data, data: 0 };
}

/** The same in the time base's parts. */
export function bestCaseTime(shape: FrameShape, time: TimeBase): number {
  const { nominal, data } = bestCaseBits(shape);
  return (nominal * time.nominalTicks + data * time.dataTicks) * time.partsPerTick;
}

/** The shortest data that its frames can have. A program or a log may give less than `bytes`. */
export function leastBytes(message: CanMessage, node: NodeSpec): number {
  const { bytes, periodNs, releases, streamed, deadlineInferred } = message;
  if (runsCode(node) || streamed || deadlineInferred) return 0;
  if (periodNs === undefined && releases.length === 0) return 0;
  return releases.reduce((least, { data }) => Math.min(least, data?.length ?? bytes), bytes);
}
