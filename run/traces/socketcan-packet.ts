import type { Frame } from '../../core/can/frame.js';
import type { LinuxError } from '../../core/can/linux-error.js';

export const LINKTYPE_CAN_SOCKETCAN = 227;
export const PACKET_BYTES = { classical: 16, fd: 72 };

export function packetBytes(frame: Frame | LinuxError): number {
  return 'fd' in frame && frame.fd ? PACKET_BYTES.fd : PACKET_BYTES.classical;
}

/** Writes a frame as that link type has it, into bytes that are 0. */
export function putPacket(frame: Frame | LinuxError, record: Buffer, at: number): void {
  if ('canId' in frame) {
    record.writeUInt32BE(frame.canId, at);
    record[at + 4] = frame.data.length;
  } else {
    const { id, extended, remote, fd, brs, esi, dlc, data } = frame;
    const flags = fd ? 0x04 + Number(brs) + 2 * Number(esi) : 0;
    record.writeUInt32BE(id + (extended ? 0x80000000 : 0) + (remote ? 0x40000000 : 0), at);
    record.set([remote ? Math.min(dlc, 8) : data.length, flags, 0, !fd && dlc > 8 ? dlc : 0], at + 4);
  }
  record.set(frame.data, at + 8);
}

/** `size` bytes that start with these little-endian words, and are 0 after them. */
export function recordOf(words: readonly number[], size = 4 * words.length): Buffer {
  const record = Buffer.allocUnsafe(size).fill(0);
  words.forEach((word, i) => record.writeUInt32LE(word, 4 * i));
  return record;
}
