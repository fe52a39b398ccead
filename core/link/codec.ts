import { Packr } from 'msgpackr';
import { packEvents, unpackEvents } from './event-codec.js';
import type { NodeEvent } from './events.js';
import { findBusyWord, type Line, recessiveLine, wordsFor } from '../wire/line.js';
import type { DaemonMessage, Drive, Guess, Hello } from './messages.js';
import { packOffers, unpackOffers } from './offer-codec.js';
import type { Pledge } from './turn.js';

/** Plain msgpack maps, so that any msgpack library can read the link. Arrays of numbers travel as little-endian bytes. */
const packr = new Packr({ useRecords: false, mapsAsObjects: true, structuredClone: false });

/** A Drive as it travels. */
export interface PackedDrive {
  readonly type: 'drive';
  readonly count: number;
  readonly levels: Uint8Array;
  readonly rate?: Uint8Array;
  readonly eventRows: Uint8Array;
  readonly payloads: Uint8Array;
  readonly events: readonly NodeEvent[];
  readonly receipts: Uint8Array;
  readonly offers: Uint8Array;
  readonly acted?: boolean;
  readonly wakeTick?: number;
  readonly pledge?: Pledge;
}

type PackedGuess = Omit<Guess, 'view' | 'rate'> & { type: 'guess'; view: Uint8Array; rate?: Uint8Array };

function bytesOf(numbers: Int32Array | Float64Array): Uint8Array {
  return new Uint8Array(numbers.buffer, numbers.byteOffset, numbers.byteLength);
}

/** A copy, because bytes inside a message are not aligned. */
function aligned(bytes: Uint8Array): ArrayBuffer {
  return new Uint8Array(bytes).buffer;
}

let packing = new Int32Array(0);

/** Idle stretches travel as run lengths: each group is the index of its first word, a word count, and the words. */
export function packLine(line: Line, slotCount: number): Uint8Array {
  const words = wordsFor(slotCount);
  if (packing.length < words + 4) packing = new Int32Array(2 * words + 4);
  const packed = packing;
  let size = 0;
  for (let i = findBusyWord(line, 0, words); i < words; i = findBusyWord(line, i, words)) {
    const header = size;
    size += 2;
    packed[header] = i;
    // A new group costs two words, so shorter gaps stay inside this one.
    while (i < words && (line[i] !== -1 || (i + 2 < words && (line[i + 1] & line[i + 2]) !== -1))) {
      packed[size++] = line[i++];
    }
    packed[header + 1] = size - header - 2;
  }
  return bytesOf(packed.slice(0, size));
}

export function unpackLine(bytes: Uint8Array, slotCount: number, reuse?: Line): Line {
  const line = recessiveLine(slotCount, reuse);
  const packed = new Int32Array(aligned(bytes));
  for (let at = 0; at < packed.length;) {
    const first = packed[at++];
    const count = packed[at++];
    if (!(first >= 0 && count > 0 && first + count <= wordsFor(slotCount) && at + count <= packed.length)) {
      throw new RangeError('levels lie outside the window');
    }
    for (let i = 0; i < count; i++) line[first + i] = packed[at++];
  }
  return line;
}

export function encodeForNode(message: DaemonMessage): Uint8Array {
  if (message.type !== 'guess') return packr.pack(message);
  const { view, rate, count } = message.guess;
  const packed: PackedGuess = {
    type: 'guess',
    ...message.guess,
    view: packLine(view, count),
    rate: rate && packLine(rate, count),
  };
  return packr.pack(packed);
}

/** `previous` lends its lines to the new guess. */
export function decodeFromDaemon(bytes: Uint8Array, previous?: Guess): DaemonMessage {
  const message = packr.unpack(bytes) as Exclude<DaemonMessage, { type: 'guess' }> | PackedGuess;
  if (message.type !== 'guess') return message;
  const view = unpackLine(message.view, message.count, previous?.view);
  const rate = message.rate && unpackLine(message.rate, message.count, previous?.rate);
  return { type: 'guess', guess: { ...message, view, rate } };
}

export function encodeHello(hello: Hello): Uint8Array {
  return packr.pack(hello);
}

export function encodeDrive({
  count,
  levels,
  rate,
  events,
  receipts,
  offers,
  acted,
  wakeTick,
  pledge,
}: Drive): Uint8Array {
  const { rows, payloads, other } = packEvents(events);
  const packed: PackedDrive = {
    type: 'drive',
    count,
    levels: packLine(levels, count),
    rate: rate && packLine(rate, count),
    eventRows: bytesOf(rows),
    payloads,
    events: other,
    receipts: bytesOf(receipts),
    offers: bytesOf(packOffers(offers)),
    acted,
    wakeTick,
    pledge,
  };
  return packr.pack(packed);
}

/** The result is unchecked. */
export function decodeFromNode(bytes: Uint8Array): unknown {
  return packr.unpack(bytes);
}

/** Throws a RangeError if the bytes are malformed. `previous` lends its lines to the new drive. */
export function unpackDrive(packed: PackedDrive, previous?: Drive): Drive {
  const { count, levels, rate, eventRows, payloads, events, receipts, offers, acted, wakeTick, pledge } = packed;
  return {
    count,
    levels: unpackLine(levels, count, previous?.levels),
    rate: rate && unpackLine(rate, count, previous?.rate),
    events: unpackEvents({ rows: new Float64Array(aligned(eventRows)), payloads, other: events }),
    receipts: new Int32Array(aligned(receipts)),
    offers: unpackOffers(new Float64Array(aligned(offers))),
    acted,
    wakeTick,
    pledge,
  };
}
