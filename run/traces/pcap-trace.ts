import type { EventOf } from '../../busd/observe/events.js';
import type { Frame } from '../../core/can/frame.js';
import type { TimeBase } from '../../core/wire/time-base.js';
import type { OutputFile } from '../output/output-file.js';
import { linuxErrorFrame } from './linux-error.js';
import type { Trace } from './trace.js';

const NANOSECOND_MAGIC = 0xa1b23c4d;
const LINKTYPE_CAN_SOCKETCAN = 227;
const RECORD_HEADER = 16;
const PACKET_BYTES = { classical: 16, fd: 72 };

/** The frames of the candump log, for Wireshark. */
export class PcapTrace implements Trace {
  private begun = false;

  constructor(
    private readonly file: OutputFile,
    private readonly time: TimeBase,
  ) {}

  onFrame({ id, extended, remote, fd, brs, esi, dlc, data }: Frame, tick: number): void {
    const canId = id + (extended ? 0x80000000 : 0) + (remote ? 0x40000000 : 0);
    const flags = fd ? 0x04 + Number(brs) + 2 * Number(esi) : 0;
    this.packet(tick, canId, [remote ? Math.min(dlc, 8) : data.length, flags, 0, !fd && dlc > 8 ? dlc : 0], data);
  }

  onSignal(event: EventOf<'error' | 'overload'>): void {
    const { canId, data } = linuxErrorFrame(event);
    this.packet(event.tick, canId, [data.length, 0, 0, 0], data);
  }

  finish(): void {
    this.begin();
  }

  private begin(): void {
    if (this.begun) return;
    this.begun = true;
    const header = Buffer.alloc(24);
    // The second word is version 2.4.
    [NANOSECOND_MAGIC, 0x00040002, 0, 0, PACKET_BYTES.fd, LINKTYPE_CAN_SOCKETCAN].forEach((word, i) =>
      header.writeUInt32LE(word, 4 * i),
    );
    this.file.write(header);
  }

  private packet(tick: number, canId: number, lengthAndFlags: number[], data: Uint8Array): void {
    this.begin();
    const size = lengthAndFlags[1] === 0 ? PACKET_BYTES.classical : PACKET_BYTES.fd;
    const record = Buffer.allocUnsafe(RECORD_HEADER + size).fill(0);
    [...this.time.split(tick), size, size].forEach((word, i) => record.writeUInt32LE(word, 4 * i));
    record.writeUInt32BE(canId, RECORD_HEADER);
    record.set(lengthAndFlags, RECORD_HEADER + 4);
    record.set(data, RECORD_HEADER + 8);
    this.file.write(record);
  }
}
