import { bytesForDlc, frameProblem } from '../can/frame.js';
import { type NodeEvent, STREAMS } from './events.js';

/**
 * Every frame brings an `attempt` and a `sent` event, and as msgpack maps those two would take a quarter of a busy
 * run's time. So they travel as rows of numbers, and a row of one number stands for the next of the `other` events.
 */
export interface PackedEvents {
  readonly rows: Float64Array;
  /** The attempts' data fields, end to end. */
  readonly payloads: Uint8Array;
  readonly other: readonly NodeEvent[];
}

const OTHER = 0;
const SENT = 1;
const ATTEMPT = 2;

export function packEvents(events: readonly NodeEvent[]): PackedEvents {
  const rows: number[] = [];
  const payloads: number[] = [];
  const other: NodeEvent[] = [];
  for (const event of events) {
    if (event.type === 'sent') {
      rows.push(SENT, event.slot, event.serial, event.message, event.responseUs, event.delayUs);
    } else if (event.type === 'attempt') {
      const { id, extended, remote, fd, brs, esi, dlc, data } = event.frame;
      const flags = +extended | (+remote << 1) | (+fd << 2) | (+brs << 3) | (+esi << 4) | (dlc << 5);
      rows.push(ATTEMPT, event.slot, event.serial, event.message, STREAMS.indexOf(event.stream));
      rows.push(event.sof, event.crc, id, flags);
      for (let i = 0; i < data.length; i++) payloads.push(data[i]);
    } else {
      rows.push(OTHER);
      other.push(event);
    }
  }
  return { rows: new Float64Array(rows), payloads: new Uint8Array(payloads), other };
}

/** Throws a RangeError if a row is malformed. The `other` events are the caller's to check. */
export function unpackEvents({ rows, payloads, other }: PackedEvents): NodeEvent[] {
  const events: NodeEvent[] = [];
  let at = 0;
  let payloadAt = 0;
  let otherAt = 0;
  const refuse = (): never => {
    throw new RangeError('an event is malformed');
  };
  const whole = () => (Number.isSafeInteger(rows[at]) ? rows[at++] : refuse());
  const us = () => (rows[at] >= 0 && rows[at] < Infinity ? rows[at++] : refuse());
  while (at < rows.length) {
    const kind = whole();
    if (kind === OTHER) {
      events.push(other[otherAt++] ?? refuse());
      continue;
    }
    const slot = whole();
    const serial = whole();
    const message = whole();
    if (kind === SENT) {
      events.push({ type: 'sent', slot, serial, message, responseUs: us(), delayUs: us() });
      continue;
    }
    const stream = (kind === ATTEMPT ? STREAMS[whole()] : undefined) ?? refuse();
    const sof = whole();
    const crc = whole();
    const id = whole();
    const flags = whole();
    const [extended, remote, fd, dlc] = [(flags & 1) > 0, (flags & 2) > 0, (flags & 4) > 0, (flags >>> 5) & 15];
    const data = new Uint8Array(remote ? 0 : bytesForDlc(dlc, fd));
    for (let i = 0; i < data.length; i++) data[i] = payloads[payloadAt++] ?? refuse();
    const frame = { id, extended, remote, fd, brs: (flags & 8) > 0, esi: (flags & 16) > 0, dlc, data };
    if (frameProblem(frame) !== undefined) refuse();
    events.push({ type: 'attempt', slot, serial, message, frame, stream, sof, crc });
  }
  return events;
}
