import { bytesForDlc, dlcForBytes, type Frame, MAX_BASE_ID, MAX_EXTENDED_ID } from '../../../can/frame.js';

/** Why one line or object of a log cannot be read, as a sentence. The rest of the log can. */
export class Unreadable extends Error {}

/** What kind of frame it is, as a sum of these. */
export const [EXTENDED, REMOTE, FD, BRS] = [1, 2, 4, 8];

const NO_DATA = new Uint8Array(0);
const DLC_FOR_BYTES = Array.from({ length: 65 }, (_, bytes) => dlcForBytes(bytes));

/** -1 above 64 bytes. */
export const dlcHolding = (bytes: number) => DLC_FOR_BYTES[bytes] ?? -1;

/** Zeros for the data that a frame of this kind carries. Throws an Unreadable if there is no such DLC. */
export function roomFor(kind: number, dlc: number): Uint8Array {
  if (dlc < 0 || dlc > 15) throw new Unreadable('Its length is not that of a CAN frame.');
  return kind & REMOTE ? NO_DATA : new Uint8Array(bytesForDlc(dlc, (kind & FD) !== 0));
}

/**
 * `data` comes from `roomFor`. An identifier too large for 11 bits is extended, though the log does not mark it. ESI is not
 * kept, since in a replay it follows from the sender's own state. Throws an Unreadable.
 */
export function loggedFrame(id: number, kind: number, dlc: number, data: Uint8Array): Frame {
  if (id < 0) throw new Unreadable('Its identifier is not a number.');
  if (id > MAX_EXTENDED_ID) throw new Unreadable('Its identifier has more than 29 bits.');
  const remote = (kind & REMOTE) !== 0;
  const fd = (kind & FD) !== 0;
  if (remote && fd) throw new Unreadable('CAN FD has no remote frames.');
  const extended = (kind & EXTENDED) !== 0 || id > MAX_BASE_ID;
  return { id, extended, remote, fd, brs: fd && (kind & BRS) !== 0, esi: false, dlc, data };
}
