// The other end of what preload.c declares.

// prettier-ignore
export const enum Op {
  Hello, Cancel, Wait, Alarm, Open, Closed, Bind, Name, Send, Receive, SetOption, GetOption, Control, Timer, Link,
}

/** As on Linux for x86, ARM and RISC-V. */
// prettier-ignore
export const enum Errno {
  EPERM = 1, EINTR = 4, ENOENT = 2, ENXIO = 6, EBADF = 9, EAGAIN = 11, ENODEV = 19, EINVAL = 22, ENOTTY = 25, ERANGE = 34,
  ENOTSOCK = 88, EPROTOTYPE = 91, ENOPROTOOPT = 92, EPROTONOSUPPORT = 93, EOPNOTSUPP = 95, ENETDOWN = 100, ENOBUFS = 105,
  EISCONN = 106, ENOTCONN = 107,
}

export const NEVER = -1;
export const ADDRESS_BYTES = 24;
/** Ends a timed wait that the kernel does. */
export const SIGEXPIRED = 58;
const REQUEST_BYTES = 56;
const REPLY_BYTES = 32;
export const MOST_REPLY_DATA = 4608;
const MOST_REQUEST_DATA = 32_768;

export interface Request {
  readonly op: Op;
  readonly pid: number;
  readonly tid: number;
  /** Its process has never had a second thread, and has no child. */
  readonly alone: boolean;
  /** Of the descriptor, if it is about one. */
  readonly id: number;
  readonly a: number;
  readonly b: number;
  readonly c: number;
  /** `a` without loss, for a time by the wall clock. */
  readonly wideA: bigint;
  readonly data: Buffer;
}

export interface Reply {
  /** What the call returns, or its negated error number. */
  readonly result: number;
  readonly a?: number;
  readonly b?: number;
  /** How many the library is to read off the descriptor. */
  readonly tokens?: number;
  readonly data?: Uint8Array;
}

export const OK: Reply = { result: 0 };
export const failure = (errno: Errno): Reply => ({ result: -errno });

/** Cuts a stream into requests. */
export class RequestReader {
  private rest: Buffer = Buffer.alloc(0);

  /** Undefined if the bytes are none of the library's. */
  read(bytes: Buffer): Request[] | undefined {
    const requests: Request[] = [];
    let rest = this.rest.length === 0 ? bytes : Buffer.concat([this.rest, bytes]);
    while (rest.length >= REQUEST_BYTES) {
      const [op, size] = [rest.readUInt32LE(0), rest.readUInt32LE(4)];
      if (op > Number(Op.Link) || size > MOST_REQUEST_DATA) return undefined;
      if (rest.length < REQUEST_BYTES + size) break;
      const wideA = rest.readBigInt64LE(32);
      // prettier-ignore
      requests.push({
        op, pid: rest.readInt32LE(8), tid: rest.readInt32LE(12), alone: rest.readInt32LE(16) !== 0,
        id: Number(rest.readBigInt64LE(24)), a: Number(wideA), b: Number(rest.readBigInt64LE(40)), c: Number(rest.readBigInt64LE(48)),
        wideA, data: rest.subarray(REQUEST_BYTES, REQUEST_BYTES + size),
      });
      rest = rest.subarray(REQUEST_BYTES + size);
    }
    this.rest = rest;
    return requests;
  }
}

export function encodeReply({ result, a = 0, b = 0, tokens = 0, data }: Reply): Buffer {
  const bytes = Buffer.allocUnsafe(REPLY_BYTES + (data?.length ?? 0));
  bytes.set(longs(result, a, b));
  bytes.writeInt32LE(tokens, 24);
  bytes.writeInt32LE(data?.length ?? 0, 28);
  if (data) bytes.set(data, REPLY_BYTES);
  return bytes;
}

// Commands run on 64-bit little-endian machines only.
export const longs = (...values: (number | bigint)[]) => Buffer.from(BigInt64Array.from(values, BigInt).buffer);
export const ints = (...values: number[]) => Buffer.from(Int32Array.from(values).buffer);

/** A `struct timeval`, in nanoseconds. */
export const timevalAt = (bytes: Buffer, at: number) =>
  Number(bytes.readBigInt64LE(at)) * 1e9 + Number(bytes.readBigInt64LE(at + 8)) * 1e3;
export const timevalOf = (ns: number, epochSeconds = 0) =>
  longs(epochSeconds + Math.floor(ns / 1e9), Math.floor((ns % 1e9) / 1e3));
export const timespecOf = (ns: number, epochSeconds: number) => longs(epochSeconds + Math.floor(ns / 1e9), ns % 1e9);
