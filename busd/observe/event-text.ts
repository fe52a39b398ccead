import type { BitLabel } from '../../core/can/fields.js';
import { bytesToHex } from '../../core/can/frame.js';
import { encodeFrame, labelFrame } from '../../core/can/frame-encoder.js';
import type { BusEvent, EventOf } from './events.js';

/** A failed CRC generator can change the stuffing too. */
export function labelAttempt({ frame, crc }: EventOf<'attempt'>): BitLabel[] {
  return labelFrame(frame, crc !== encodeFrame(frame).crc);
}

/** The slot that an event is about. A controller reports in the slot after the one it read. */
export function slotOf(event: BusEvent): number {
  if ('sof' in event) return event.sof;
  return event.type === 'flip' || event.type === 'down' || event.type === 'up' ? event.slot : event.slot - 1;
}

/** The nodes that an event is about: none for a flip of the wire itself. */
export function nodesOf(event: BusEvent): readonly number[] {
  return event.type === 'flip' ? (event.seenBy ?? []) : [event.node];
}

export function describeEvent(event: BusEvent): string {
  switch (event.type) {
    case 'flip':
      return 'saw the bit flipped';
    case 'error':
      return `found ${event.error === 'ack' ? 'an' : 'a'} ${event.error} error${event.passive ? ', with a passive flag' : ''}`;
    case 'overload':
      return event.field === 'eof'
        ? 'had accepted the frame, and answered with an overload flag'
        : 'sent an overload flag';
    case 'overrun':
      return 'lost the frame to a receive overrun';
    case 'telegram':
      return `sent ${bytesToHex(event.bytes.subarray(0, 16))}`;
    case 'bad-telegram':
      return 'read a garbled telegram';
    case 'integrated':
      return 'integrated again after a protocol exception. That sends no flag, so SHARE cannot mask it';
    case 'up':
      return 'started';
    default:
      return 'crashed';
  }
}
