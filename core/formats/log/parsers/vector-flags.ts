import { BRS, FD, REMOTE } from './logged-frame.js';

const FLAGS = { remote: 0x10, edl: 0x1000, brs: 0x2000 };

/** From the flags of a CAN FD event, which ASC and BLF share. A channel in CAN FD mode logs classical frames so too. */
export function kindOfVectorFlags(flags: number): number {
  if (flags & FLAGS.edl) return flags & FLAGS.brs ? FD | BRS : FD;
  return flags & FLAGS.remote ? REMOTE : 0;
}
