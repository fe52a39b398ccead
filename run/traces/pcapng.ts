import type { BusSpec } from '../../core/model/scenario.js';
import type { FrameEncoding } from './frame-trace.js';
import { LINKTYPE_CAN_SOCKETCAN, PACKET_BYTES, packetBytes, putPacket, recordOf } from './socketcan-packet.js';

// Values from the IETF draft opsawg-pcapng.
const BLOCK = { section: 0x0a0d0d0a, interface: 1, packet: 6 };
const OPTION = { end: 0, comment: 1, name: 2, timeResolution: 9 };
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const VERSION_1_0 = 1;
const UNKNOWN_LENGTH = [0xffffffff, 0xffffffff];
const NANOSECOND_DIGITS = 9;
const PACKET_HEADER = 28;
const NO_OPTIONS = Buffer.alloc(0);

function block(type: number, ...body: Buffer[]): Buffer {
  const size = body.reduce((sum, { length }) => sum + length, 12);
  return Buffer.concat([recordOf([type, size]), ...body, recordOf([size])]);
}

function option(code: number, value: Uint8Array = new Uint8Array()): Buffer {
  const record = recordOf([code + (value.length << 16)], 4 + 4 * Math.ceil(value.length / 4));
  record.set(value, 4);
  return record;
}

function commentOf(text: string): Buffer {
  return Buffer.concat([option(OPTION.comment, Buffer.from(text)), option(OPTION.end)]);
}

function interfaceBlock({ name = 'can0' }: BusSpec): Buffer {
  return block(
    BLOCK.interface,
    recordOf([LINKTYPE_CAN_SOCKETCAN, PACKET_BYTES.fd]),
    option(OPTION.name, Buffer.from(name)),
    option(OPTION.timeResolution, Uint8Array.of(NANOSECOND_DIGITS)),
    option(OPTION.end),
  );
}

/** A capture with an interface for each bus, under the bus's own name. */
export function pcapng(buses: readonly BusSpec[]): FrameEncoding {
  const section = block(BLOCK.section, recordOf([BYTE_ORDER_MAGIC, VERSION_1_0, ...UNKNOWN_LENGTH]));
  return {
    header: Buffer.concat([section, ...buses.map(interfaceBlock)]),
    encode({ at: [seconds, ns], bus, frame, node }) {
      const stamp = BigInt(seconds) * 1_000_000_000n + BigInt(ns);
      const [high, low] = [Number(stamp >> 32n), Number(stamp & 0xffffffffn)];
      const bytes = packetBytes(frame);
      const options = node === undefined ? NO_OPTIONS : commentOf(node);
      const size = PACKET_HEADER + bytes + options.length + 4;
      const record = recordOf([BLOCK.packet, size, bus, high, low, bytes, bytes], size);
      putPacket(frame, record, PACKET_HEADER);
      record.set(options, PACKET_HEADER + bytes);
      record.writeUInt32LE(size, size - 4);
      return record;
    },
  };
}
