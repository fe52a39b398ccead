import type { Frame } from '../../../../can/frame.js';
import type { LogRecord } from '../../log-record.js';
import { BRS, EXTENDED, FD, loggedFrame, REMOTE, roomFor, Unreadable } from '../logged-frame.js';
import { kindOfVectorFlags } from '../vector-flags.js';
import type { ObjectSplitter } from './objects.js';

export const XL_FRAME_TYPE = 139;
const TYPES = { message: 1, error: 2, errorExt: 73, message2: 86, fdMessage: 100, fdMessage64: 101, fdError64: 104 };
/** For each type that is read, how much of it must follow the header. */
const LEAST_BODY_BYTES = new Map([
  [TYPES.message, 16],
  [TYPES.message2, 16],
  [TYPES.fdMessage, 20],
  [TYPES.fdMessage64, 40],
  [TYPES.error, 2],
  [TYPES.errorExt, 2],
  [TYPES.fdError64, 1],
]);
/** Headers of version 1 and 2 differ only after these. */
const HEADER = { sizeAt: 4, timeUnitAt: 16, timeAt: 24, leastBytes: 32 };
const TEN_MICROSECONDS = 1;
/** A request to send is logged again when the frame is on the bus. */
const TX_REQUEST = 2;
const FLAGS = { direction: 0x03, remote: 0x80, edl: 0x01, brs: 0x02 };
const CHANNEL_NAMES = Array.from({ length: 256 }, (_, channel) => String(channel));

function frameAt({ bytes, view, end }: ObjectSplitter, body: number, kind: number, dlc: number, dataAt: number): Frame {
  const id = view.getInt32(body + 4, true);
  const data = roomFor(kind, dlc);
  // Some writers store fewer bytes than the DLC says.
  const stored = Math.min(data.length, end - dataAt);
  for (let i = 0; i < stored; i++) data[i] = bytes[dataAt + i];
  return loggedFrame(id & 0x7fffffff, id < 0 ? kind | EXTENDED : kind, dlc, data);
}

/** The frame in CAN_MESSAGE, CAN_MESSAGE2 or CAN_FD_MESSAGE, which start alike. */
function messageAt(object: ObjectSplitter, body: number, type: number): Frame {
  const { bytes } = object;
  const fdFlags = type === TYPES.fdMessage ? bytes[body + 13] : 0;
  const classicalKind = bytes[body + 2] & FLAGS.remote ? REMOTE : 0;
  const kind = fdFlags & FLAGS.edl ? FD | (fdFlags & FLAGS.brs ? BRS : 0) : classicalKind;
  return frameAt(object, body, kind, bytes[body + 3], body + (type === TYPES.fdMessage ? 20 : 8));
}

/** The record in the splitter's latest object, if it is about a frame on a CAN bus. Throws an Unreadable. */
export function recordIn(object: ObjectSplitter, number: number): LogRecord | undefined {
  const { bytes, view, start, end, type } = object;
  const leastBytes = LEAST_BODY_BYTES.get(type);
  if (leastBytes === undefined) return undefined;
  const body = start + view.getUint16(start + HEADER.sizeAt, true);
  if (body < start + HEADER.leastBytes || body + leastBytes > end) throw new Unreadable('The object is too short.');
  let frame: Frame | undefined;
  if (type === TYPES.fdMessage64) {
    if (bytes[body + 34] === TX_REQUEST) return undefined;
    frame = frameAt(object, body, kindOfVectorFlags(view.getUint32(body + 12, true)), bytes[body + 1], body + 40);
  } else if (type === TYPES.message || type === TYPES.message2 || type === TYPES.fdMessage) {
    if ((bytes[body + 2] & FLAGS.direction) === TX_REQUEST) return undefined;
    frame = messageAt(object, body, type);
  }
  const channel = type === TYPES.fdMessage64 || type === TYPES.fdError64 ? bytes[body] : view.getUint16(body, true);
  const ticks = view.getUint32(start + HEADER.timeAt, true) + 2 ** 32 * view.getInt32(start + HEADER.timeAt + 4, true);
  // Whole microseconds, as in the ASC form of the same log. python-can's nanoseconds are only rounding noise.
  const us =
    view.getUint32(start + HEADER.timeUnitAt, true) === TEN_MICROSECONDS ? 10 * ticks : Math.round(ticks / 1000);
  const seconds = Math.floor(us / 1e6);
  const nanoseconds = 1000 * (us - 1e6 * seconds);
  return { line: number, channel: CHANNEL_NAMES[channel] ?? String(channel), seconds, nanoseconds, frame };
}
