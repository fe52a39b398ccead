import { dlcForBytes, FD_LENGTHS, type Frame, MAX_BASE_ID, MAX_EXTENDED_ID } from '../../../core/can/frame.js';
import type { FrameHeader } from '../../../core/can/frame-filter.js';
import type { LinuxError } from '../../../core/can/linux-error.js';

// As in linux/can.h.
export const CAN_MTU = 16;
export const CANFD_MTU = 72;
const EFF_FLAG = 0x80000000;
const RTR_FLAG = 0x40000000;
const INVERTED = 0x20000000;
const FD_FLAGS = { brs: 1, esi: 2, fdf: 4 };

export const canIdOf = ({ id, extended, remote }: FrameHeader) =>
  id + (extended ? EFF_FLAG : 0) + (remote ? RTR_FLAG : 0);

/** A `can_frame` or a `canfd_frame`, told apart by its size. Undefined if it is neither. As a driver does, this pads. */
export function frameFrom(bytes: Buffer): Frame | undefined {
  const fd = bytes.length === CANFD_MTU;
  if ((!fd && bytes.length !== CAN_MTU) || bytes[4] > (fd ? 64 : 8)) return undefined;
  const canId = bytes.readUInt32LE(0);
  const [extended, remote] = [(canId & EFF_FLAG) !== 0, !fd && (canId & RTR_FLAG) !== 0];
  const dlc = dlcForBytes(bytes[4]);
  const data = new Uint8Array(remote ? 0 : FD_LENGTHS[dlc]);
  if (!remote) data.set(bytes.subarray(8, 8 + bytes[4]));
  const id = canId & (extended ? MAX_EXTENDED_ID : MAX_BASE_ID);
  return { id, extended, remote, fd, brs: fd && (bytes[5] & FD_FLAGS.brs) !== 0, esi: false, dlc, data };
}

export function bytesOf(frame: Frame | LinuxError): Buffer {
  const bytes = Buffer.alloc('fd' in frame && frame.fd ? CANFD_MTU : CAN_MTU);
  bytes.writeUInt32LE('canId' in frame ? frame.canId : canIdOf(frame));
  bytes[4] = 'remote' in frame && frame.remote ? Math.min(8, frame.dlc) : frame.data.length;
  if ('fd' in frame && frame.fd)
    bytes[5] = FD_FLAGS.fdf | (frame.brs ? FD_FLAGS.brs : 0) | (frame.esi ? FD_FLAGS.esi : 0);
  bytes.set(frame.data, 8);
  return bytes;
}

/** A list of `can_filter`s, as a test of a frame's `can_id` for each. */
export function filtersFrom(bytes: Buffer): ((canId: number) => boolean)[] {
  return Array.from({ length: bytes.length / 8 }, (_, i) => {
    const [id, given] = [bytes.readInt32LE(8 * i), bytes.readInt32LE(8 * i + 4)];
    // The kernel puts such a one on its list for error frames.
    if ((given & INVERTED) !== 0) return () => false;
    const onlyBase = (given & EFF_FLAG) !== 0 && (id & EFF_FLAG) === 0;
    const mask = given & ((onlyBase ? MAX_BASE_ID : MAX_EXTENDED_ID) | EFF_FLAG | RTR_FLAG);
    return (canId) => (((canId ^ id) & mask) === 0) !== ((id & INVERTED) !== 0);
  });
}
