import type { Frame } from '../../../core/can/frame.js';
import { addressBits, addressOf } from '../../../core/model/broadcast-format.js';
import type { BroadcastSpec, Subject } from '../../../core/model/scenario.js';

/** The broadcast messages of a scenario. Every node knows them, as it would from its configuration. */
export class Catalogue {
  private readonly byAddress: Map<number, Subject>;
  private readonly byMessage: Map<number, Subject>;

  constructor(private readonly spec: BroadcastSpec) {
    this.byAddress = new Map(spec.subjects.map((subject) => [addressBits(subject), subject]));
    this.byMessage = new Map(spec.subjects.map((subject) => [subject.message.index, subject]));
  }

  /** Undefined for plain traffic. */
  ofFrame(frame: Frame): Subject | undefined {
    const subject = this.byAddress.get(addressOf(this.spec.scheme, frame));
    return frame.remote || frame.data.length === subject?.message.bytes ? subject : undefined;
  }

  ofMessage(index: number): Subject {
    return this.byMessage.get(index) as Subject;
  }
}

/** The frame of a broadcast message: the header, the payload, and zeros up to a CAN FD length. */
export function frameOf({ message }: Subject, id: number, header: readonly number[], payload: Uint8Array): Frame {
  const data = new Uint8Array(message.bytes);
  data.set(header);
  data.set(payload, header.length);
  return { id, extended: true, remote: false, fd: message.fd, brs: message.brs, esi: false, dlc: message.dlc, data };
}

/** The deadline scheme's header: the first two data bytes. */
export const headerBytes = (header: number) => [header >>> 8, header & 0xff];

export function headerOf({ data }: Frame): number {
  return (data[0] << 8) | data[1];
}

export function restamped({ extended, remote, fd, brs, esi, dlc, data }: Frame, id: number, header: number): Frame {
  const stamped = data.slice();
  stamped[0] = header >>> 8;
  stamped[1] = header & 0xff;
  return { id, extended, remote, fd, brs, esi, dlc, data: stamped };
}
