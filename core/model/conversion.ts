import { type Frame, MAX_BASE_ID } from '../can/frame.js';
import type { Conversion } from './route.js';

/** The frame as the gateway sends it on. There may be no such frame, as when 64 bytes are to become a classical one. */
export function converted(frame: Frame, { newId, ...format }: Conversion): Frame {
  const id = newId ? (frame.id & ~newId.mask) | (newId.id & newId.mask) : frame.id;
  const extended = format.extended ?? (frame.extended || id > MAX_BASE_ID);
  const fd = !frame.remote && (format.fd ?? frame.fd);
  const brs = fd && (format.brs ?? frame.brs);
  // Above 8, a classical code still means 8 bytes.
  const dlc = fd && !frame.fd ? frame.data.length : frame.dlc;
  return { id, extended, remote: frame.remote, fd, brs, esi: false, dlc, data: frame.data };
}
