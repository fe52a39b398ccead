import { MOST_REC, MOST_TEC } from '../can/fault-confinement.js';
import { bytesForDlc, type Frame, frameProblem } from '../can/frame.js';
import { type NodeEvent, STREAMS } from './events.js';
import type { TapeReader, TapeWriter } from './tape.js';

/**
 * Every frame brings an `attempt` and a `sent` event, and every error changes each node's counters. As msgpack maps, these
 * would take a quarter of a busy run's time. So they go on the tape, where `Other` stands for the next of the rest.
 */
const enum Row {
  Other,
  Sent,
  Attempt,
  Counters,
}

/** Returns the events that are not on the tape. */
export function writeEvents(tape: TapeWriter, events: readonly NodeEvent[]): NodeEvent[] {
  const other: NodeEvent[] = [];
  tape.word(events.length);
  for (const event of events) {
    if (event.type === 'sent') {
      tape.word(Row.Sent);
      tape.number(event.slot);
      tape.number(event.serial);
      tape.word(event.message);
      tape.number(event.responseUs);
      tape.number(event.delayUs);
    } else if (event.type === 'attempt') {
      tape.word(Row.Attempt);
      tape.number(event.slot);
      tape.number(event.serial);
      tape.word(event.message);
      writeFrame(tape, event.frame);
      tape.word(STREAMS.indexOf(event.stream));
      tape.word(event.slot - event.sof);
      tape.word(event.crc);
    } else if (event.type === 'counters') {
      tape.word(Row.Counters);
      tape.number(event.slot);
      tape.word(event.tec);
      tape.word(event.rec);
    } else {
      tape.word(Row.Other);
      other.push(event);
    }
  }
  return other;
}

/** Throws a RangeError if a row is malformed. The `other` events are the caller's to check. */
export function readEvents(tape: TapeReader, other: readonly NodeEvent[]): NodeEvent[] {
  const events: NodeEvent[] = [];
  let otherAt = 0;
  for (let left = tape.count(); left > 0; left--) {
    const row = tape.word();
    events.push(row === Row.Other ? (other[otherAt++] ?? refuse()) : readRow(tape, row));
  }
  return events;
}

function readRow(tape: TapeReader, row: Row): NodeEvent {
  const slot = tape.whole();
  if (row === Row.Counters)
    return { type: 'counters', slot, tec: upTo(MOST_TEC, tape.word()), rec: upTo(MOST_REC, tape.word()) };
  const serial = tape.whole();
  const message = tape.word();
  if (row === Row.Sent)
    return { type: 'sent', slot, serial, message, responseUs: tape.amount(), delayUs: tape.amount() };
  if (row !== Row.Attempt) refuse();
  const frame = readFrame(tape);
  const stream = STREAMS[tape.word()] ?? refuse();
  return { type: 'attempt', slot, serial, message, frame, stream, sof: slot - tape.word(), crc: tape.word() };
}

function writeFrame(tape: TapeWriter, { id, extended, remote, fd, brs, esi, dlc, data }: Frame): void {
  tape.word(id);
  tape.word(+extended | (+remote << 1) | (+fd << 2) | (+brs << 3) | (+esi << 4) | (dlc << 5));
  let word = 0;
  for (let i = 0; i < data.length; i++) {
    word = (i % 4 === 0 ? 0 : word) | (data[i] << (8 * (i % 4)));
    if (i % 4 === 3 || i === data.length - 1) tape.word(word);
  }
}

function readFrame(tape: TapeReader): Frame {
  const id = tape.word();
  const flags = tape.word();
  const remote = (flags & 2) > 0;
  const fd = (flags & 4) > 0;
  const dlc = (flags >>> 5) & 15;
  const data = new Uint8Array(remote ? 0 : bytesForDlc(dlc, fd));
  for (let i = 0, word = 0; i < data.length; i++, word >>>= 8) data[i] = i % 4 === 0 ? (word = tape.word()) : word;
  const frame = { id, extended: (flags & 1) > 0, remote, fd, brs: (flags & 8) > 0, esi: (flags & 16) > 0, dlc, data };
  return frameProblem(frame) === undefined ? frame : refuse();
}

function upTo(most: number, value: number): number {
  return value >= 0 && value <= most ? value : refuse();
}

function refuse(): never {
  throw new RangeError('an event is malformed');
}
