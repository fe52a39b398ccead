import type { EventOf } from '../../busd/observe/events.js';
import type { Place } from '../../core/can/fields.js';

// Values from Linux's include/uapi/linux/can/error.h.
const ERROR_FLAG = 0x20000000;
const CLASS = { protocol: 0x08, noAck: 0x20, busError: 0x80 };
const TYPE = { bit: 0x01, form: 0x02, stuff: 0x04, crc: 0, ack: 0, overload: 0x20, transmitting: 0x80 };
// prettier-ignore
const LOCATION: Partial<Record<Place, number>> = {
  sof: 0x03, srr: 0x04, ide: 0x05, rtr: 0x0c, r1: 0x0d, r0: 0x09, dlc: 0x0b, data: 0x0a, 'stuff-count': 0x08, crc: 0x08,
  'crc-delimiter': 0x18, ack: 0x19, 'ack-delimiter': 0x1b, eof: 0x1a, intermission: 0x12,
};

export interface LinuxError {
  readonly canId: number;
  readonly data: Uint8Array;
}

function locate(field: Place, bit: number): number {
  if (field === 'id') return bit <= 8 ? 0x02 : bit <= 11 ? 0x06 : bit <= 16 ? 0x07 : bit <= 24 ? 0x0f : 0x0e;
  return LOCATION[field] ?? 0;
}

/** An error or overload frame as SocketCAN reports it. python-can knows one only by the bus-error class. */
export function linuxErrorFrame(event: EventOf<'error' | 'overload'>): LinuxError {
  const data = new Uint8Array(8);
  const isError = event.type === 'error';
  data[2] = isError ? TYPE[event.error] | (event.transmitter ? TYPE.transmitting : 0) : TYPE.overload;
  data[3] = locate(event.field, isError ? event.bit : 1);
  const noAck = isError && event.error === 'ack' ? CLASS.noAck : 0;
  return { canId: ERROR_FLAG | CLASS.busError | CLASS.protocol | noAck, data };
}
