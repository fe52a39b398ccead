import type { FrameEncoding } from './frame-trace.js';
import { LINKTYPE_CAN_SOCKETCAN, PACKET_BYTES, packetBytes, putPacket, recordOf } from './socketcan-packet.js';

const NANOSECOND_MAGIC = 0xa1b23c4d;
const VERSION_2_4 = 0x00040002;
const RECORD_HEADER = 16;

/** Classic pcap, which cannot tell one bus from another. */
export const PCAP: FrameEncoding = {
  header: recordOf([NANOSECOND_MAGIC, VERSION_2_4, 0, 0, PACKET_BYTES.fd, LINKTYPE_CAN_SOCKETCAN]),
  encode({ at, frame }) {
    const size = packetBytes(frame);
    const record = recordOf([...at, size, size], RECORD_HEADER + size);
    putPacket(frame, record, RECORD_HEADER);
    return record;
  },
};
