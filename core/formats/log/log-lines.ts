import { type Frame, hexToBytes, makeFrame, MAX_BASE_ID } from '../../can/frame.js';

export interface LogLine {
  /** Nanoseconds since the log's own epoch. */
  readonly timeNs?: bigint;
  readonly channel: string;
  /** Absent for an error frame. */
  readonly frame?: Frame;
}

const ERROR_FLAG = 0x20000000;
const STAMP = /^\(\s*(\d{1,12})(?:[.,](\d{1,9}))?\s*\)\s*/;
/** `candump -tA`. */
const DATE_STAMP = /^\((\d{4})-(\d\d)-(\d\d) (\d\d):(\d\d):(\d\d)\.(\d{1,9})\)\s*/;
/** `can0 123#1122`, `123#R2`, `123##1AABB`, `123#1122334455667788_C`; then perhaps a direction. */
const COMPACT = /^(\S+)\s+([\da-f]{1,8})#(?:#([\da-f]))?(?:(r)([0-8]?)|([\da-f.]*))(?:_([9a-f]))?(?:\s+[rt])?$/i;
/** `can0  123   [2]  11 22`; with -x, a direction and two flags precede the identifier. */
const SCREEN = /^(\S+)\s+(?:[rt]x ([b-]) [e-]\s+)?([\da-f]{1,8})\s+[[{]([\da-f]{1,2})[\]}]\s*(.*)$/i;

function identify(hex: string): { id: number; extended: boolean } | undefined {
  const id = parseInt(hex, 16);
  return (id & ERROR_FLAG) !== 0 ? undefined : { id, extended: hex.length > 3 || id > MAX_BASE_ID };
}

function compactFrame([, , hex, flags, remote, length, data = '', dlc]: RegExpExecArray): Frame | undefined {
  const id = identify(hex);
  const fd = flags === undefined ? {} : { fd: true, brs: (parseInt(flags, 16) & 1) > 0 };
  const code = dlc ? parseInt(dlc, 16) : remote ? Number(length) : undefined;
  return id && makeFrame({ remote: remote !== undefined, data, dlc: code, ...id, ...fd });
}

function screenFrame([line, , brs, hex, length, rest]: RegExpExecArray): Frame | undefined {
  const id = identify(hex);
  if (id === undefined) return undefined;
  // A raw DLC is in braces. The length of a CAN FD frame always has two digits.
  const dlc = line.includes(`{${length}}`) ? parseInt(length, 16) : undefined;
  if (/^remote request/i.test(rest)) return makeFrame({ remote: true, dlc: dlc ?? Number(length), ...id });
  const data = hexToBytes(rest.split("'")[0]);
  if (data?.length !== (dlc === undefined ? Number(length) : Math.min(dlc, 8)))
    throw new RangeError('The data is not as long as it says.');
  const fd = length.length === 2;
  return makeFrame({ data, dlc, fd, brs: fd && brs !== '-', ...id });
}

function readStamp(line: string): { length: number; timeNs?: bigint } {
  const at = (stamp: string, seconds: number | string, fraction = '') => ({
    length: stamp.length,
    timeNs: BigInt(seconds + fraction.padEnd(9, '0')),
  });
  const plain = STAMP.exec(line);
  if (plain) return at(plain[0], plain[1], plain[2]);
  const dated = DATE_STAMP.exec(line);
  if (!dated) return { length: 0 };
  const [year, month, day, hour, minute, second] = dated.slice(1).map(Number);
  // eslint-disable-next-line no-restricted-globals -- Calendar arithmetic, which reads no clock.
  return at(dated[0], Math.max(0, Date.UTC(year, month - 1, day, hour, minute, second) / 1000), dated[7]);
}

/** Reads a line in either of candump's forms. Throws a RangeError if it is neither. */
export function readLogLine(line: string): LogLine {
  const { length, timeNs } = readStamp(line);
  const rest = line.slice(length, 600);
  const compact = COMPACT.exec(rest);
  if (compact) return { timeNs, channel: compact[1], frame: compactFrame(compact) };
  const screen = SCREEN.exec(rest);
  if (screen) return { timeNs, channel: screen[1], frame: screenFrame(screen) };
  throw new RangeError('It is neither "(1.000000) can0 123#1122" nor "can0 123 [2] 11 22".');
}
