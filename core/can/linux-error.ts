import type { ErrorReport } from './controller-host.js';
import { BUS_OFF_THRESHOLD, PASSIVE_THRESHOLD } from './fault-confinement.js';
import type { Place } from './fields.js';

// Values from Linux's include/uapi/linux/can/error.h.
const ERROR_FLAG = 0x20000000;
const CLASS = {
  controller: 0x04,
  protocol: 0x08,
  noAck: 0x20,
  busOff: 0x40,
  busError: 0x80,
  restarted: 0x100,
  counters: 0x200,
};
/** By level: active again, warning and passive. */
const STATUS = { tx: [0x40, 0x08, 0x20], rx: [0x40, 0x04, 0x10] };
const WARNING_LIMIT = 96;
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

/** Why a controller starts an error or overload flag. */
export type Signal = ({ readonly type: 'error' } & ErrorReport) | { readonly type: 'overload'; readonly field: Place };

export interface Counters {
  readonly tec: number;
  readonly rec: number;
}

function locate(field: Place, bit: number): number {
  if (field === 'id') return bit <= 8 ? 0x02 : bit <= 11 ? 0x06 : bit <= 16 ? 0x07 : bit <= 24 ? 0x0f : 0x0e;
  return LOCATION[field] ?? 0;
}

/** An error or overload frame as SocketCAN reports it. python-can knows one only by the bus-error class. */
export function linuxErrorFrame(event: Signal): LinuxError {
  const data = new Uint8Array(8);
  const isError = event.type === 'error';
  data[2] = isError ? TYPE[event.error] | (event.transmitter ? TYPE.transmitting : 0) : TYPE.overload;
  data[3] = locate(event.field, isError ? event.bit : 1);
  const noAck = isError && event.error === 'ack' ? CLASS.noAck : 0;
  return { canId: ERROR_FLAG | CLASS.busError | CLASS.protocol | noAck, data };
}

const levelOf = (count: number) => (count > PASSIVE_THRESHOLD ? 2 : count >= WARNING_LIMIT ? 1 : 0);

/** What a driver reports when its controller's counters change, if that changes its state. */
export function linuxStateFrame(before: Counters, { tec, rec }: Counters): LinuxError | undefined {
  const data = new Uint8Array(8);
  const [wasOff, isOff] = [before.tec > BUS_OFF_THRESHOLD, tec > BUS_OFF_THRESHOLD];
  if (wasOff || isOff)
    return wasOff === isOff ? undefined : { canId: ERROR_FLAG | (isOff ? CLASS.busOff : CLASS.restarted), data };
  const [tx, rx] = [levelOf(tec), levelOf(rec)];
  if (Math.max(tx, rx) === levelOf(Math.max(before.tec, before.rec))) return undefined;
  data[1] = (tx >= rx ? STATUS.tx[tx] : 0) | (rx >= tx ? STATUS.rx[rx] : 0);
  data.set([tec, rec], 6);
  return { canId: ERROR_FLAG | CLASS.controller | CLASS.counters, data };
}
