export interface Frame {
  readonly id: number;
  readonly extended: boolean;
  readonly remote: boolean;
  readonly fd: boolean;
  readonly brs: boolean;
  readonly esi: boolean;
  /** The code as sent, 0 to 15. Classical frames carry 8 bytes for 9 to 15, and remote frames none. */
  readonly dlc: number;
  readonly data: Uint8Array;
}

/** A frame as people write it: everything but the identifier has a default. */
export interface FrameInit {
  id: number;
  /** Bytes, or hex digits. */
  data?: ArrayLike<number> | string;
  extended?: boolean;
  remote?: boolean;
  fd?: boolean;
  brs?: boolean;
  esi?: boolean;
  dlc?: number;
}

export const MAX_BASE_ID = 0x7ff;
export const MAX_EXTENDED_ID = 0x1fffffff;
export const FD_LENGTHS: readonly number[] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64];

export const EOF_BITS = 7;
export const INTERMISSION_BITS = 3;
/** An error-passive transmitter waits this much longer than the others. */
export const SUSPEND_BITS = 8;
export const FLAG_BITS = 6;
export const DELIMITER_BITS = 8;
/** Every frame, error frame and overload frame ends in this many recessive bits, intermission included. */
export const BUS_FREE_BITS = 11;
/** CRC delimiter, ACK slot, ACK delimiter and EOF. */
export const TAIL_BITS = 10;

export function bytesForDlc(dlc: number, fd: boolean): number {
  return fd ? FD_LENGTHS[dlc] : Math.min(dlc, 8);
}

/** The smallest code that holds `bytes`, or -1 above 64. */
export function dlcForBytes(bytes: number): number {
  return FD_LENGTHS.findIndex((length) => length >= bytes);
}

export function hexToBytes(hex: string): Uint8Array | undefined {
  const digits = hex.replace(/^0x/i, '').replace(/[\s.:_]/g, '');
  if (digits.length % 2 !== 0 || /[^0-9a-f]/i.test(digits)) return undefined;
  return Uint8Array.from({ length: digits.length / 2 }, (_, i) => parseInt(digits.slice(2 * i, 2 * i + 2), 16));
}

const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).toUpperCase().padStart(2, '0'));

export function bytesToHex(bytes: Uint8Array): string {
  let text = '';
  for (const byte of bytes) text += HEX[byte];
  return text;
}

/** Three hex digits for a base identifier and eight for an extended one, as can-utils writes them. */
export function idToHex({ id, extended }: Pick<Frame, 'id' | 'extended'>): string {
  return id
    .toString(16)
    .toUpperCase()
    .padStart(extended ? 8 : 3, '0');
}

/** Why no such frame exists: the key at fault, the cause and the remedy. */
export function frameProblem(frame: Frame): [key: string, problem: string, remedy: string] | undefined {
  const { id, extended, remote, fd, brs, dlc } = frame;
  const bytes = frame.data.length;
  if (!Number.isInteger(id) || id < 0 || id > (extended ? MAX_EXTENDED_ID : MAX_BASE_ID)) {
    const remedy = extended ? 'Use 0 to 0x1FFFFFFF.' : 'Use 0 to 0x7FF, or set "extended: true" for 29 bits.';
    return ['id', `identifier 0x${id.toString(16).toUpperCase()} is out of range`, remedy];
  }
  if (remote && fd) return ['remote', 'CAN FD has no remote frames', 'Remove "remote" or "fd".'];
  if (brs && !fd) return ['brs', 'only CAN FD frames switch the bit rate', 'Add "fd: true", or remove "brs".'];
  if (remote && bytes > 0) return ['data', 'a remote frame carries no data', 'Give its length with "dlc" instead.'];
  if (!fd && bytes > 8) {
    return ['data', `${bytes} bytes do not fit a classical frame`, 'Use at most 8, or set "fd: true" for up to 64.'];
  }
  if (!FD_LENGTHS.includes(bytes)) {
    return ['data', `no CAN FD frame has ${bytes} bytes`, 'Use 0 to 8, 12, 16, 20, 24, 32, 48 or 64.'];
  }
  if (!Number.isInteger(dlc) || dlc < 0 || dlc > 15) return ['dlc', `DLC ${dlc} is out of range`, 'Use 0 to 15.'];
  if (!remote && bytesForDlc(dlc, fd) !== bytes) {
    return ['dlc', `DLC ${dlc} means ${bytesForDlc(dlc, fd)} bytes, not ${bytes}`, 'Remove "dlc", or match the data.'];
  }
  return undefined;
}

/** Throws a RangeError if these are not bytes. */
export function toBytes(given: NonNullable<FrameInit['data']>): Uint8Array {
  const data = typeof given === 'string' ? hexToBytes(given) : Uint8Array.from(given);
  if (data === undefined) throw new RangeError(`"${String(given)}" is not pairs of hex digits.`);
  if (typeof given !== 'string' && (data.length !== given.length || data.some((byte, i) => byte !== given[i]))) {
    throw new RangeError('Data is a list of whole numbers from 0 to 255, or hex digits.');
  }
  return data;
}

/** Fills in the defaults. Throws a RangeError if the result is no valid frame. */
export function makeFrame(init: FrameInit): Frame {
  const data = toBytes(init.data ?? []);
  const { id, extended = false, remote = false, fd = false, brs = false, esi = false } = init;
  const frame = { id, extended, remote, fd, brs, esi, dlc: init.dlc ?? dlcForBytes(data.length), data };
  const problem = frameProblem(frame);
  if (problem) throw new RangeError(`${problem[1]}. ${problem[2]}`);
  return frame;
}

/** The arbitration field as a number: the lower key wins the bus. It follows the wire, not the identifier's value. */
export function arbitrationKey({ id, extended, remote }: Pick<Frame, 'id' | 'extended' | 'remote'>): number {
  const rtr = remote ? 1 : 0;
  return extended ? (id >>> 18) * 2 ** 21 + (3 << 19) + ((id & 0x3ffff) << 1) + rtr : id * 2 ** 21 + (rtr << 20);
}

/** The can-utils form: `123#1122`, `123#R2`, `123##1AABB`, and `_C` after a classical DLC above 8. */
export function frameText(frame: Frame): string {
  const head = `${idToHex(frame)}#`;
  if (frame.fd) return `${head}#${4 + (frame.brs ? 1 : 0) + (frame.esi ? 2 : 0)}${bytesToHex(frame.data)}`;
  const body = frame.remote ? `R${Math.min(frame.dlc, 8) || ''}` : bytesToHex(frame.data);
  return head + body + (frame.dlc > 8 ? `_${frame.dlc.toString(16).toUpperCase()}` : '');
}

export function sameFrame(a: Frame, b: Frame): boolean {
  const sameFormat = a.extended === b.extended && a.remote === b.remote && a.fd === b.fd && a.brs === b.brs;
  return (
    a.id === b.id && sameFormat && a.esi === b.esi && a.dlc === b.dlc && a.data.every((byte, i) => byte === b.data[i])
  );
}
