import type { Frame } from '../../../core/can/frame.js';
import {
  Errno,
  failure,
  ints,
  longs,
  OK,
  Op,
  type Reply,
  type Request,
  timespecOf,
  timevalAt,
  timevalOf,
} from './calls.js';
import type { CommandClock } from './clock.js';
import { type Blocked, blockedUnless, type Descriptor, type Tokens } from './descriptor.js';
import { type Interface, Interfaces } from './interfaces.js';

const SOL_SOCKET = 1;
// prettier-ignore
const SO = {
  TYPE: 3, SNDBUF: 7, RCVBUF: 8, RCVTIMEO: 20, SNDTIMEO: 21, TIMESTAMP: 29, SNDBUFFORCE: 32, RCVBUFFORCE: 33, TIMESTAMPNS: 35,
  TIMESTAMPING: 37, PROTOCOL: 38, DOMAIN: 39, RXQ_OVFL: 40,
};
const MSG = { PEEK: 0x2, CTRUNC: 0x8, TRUNC: 0x20, ERRQUEUE: 0x2000 };
const IOCTL = { FIONREAD: 0x541b, STAMP: 0x8906, STAMPNS: 0x8907 };
const AF_CAN = 29;
/** The kernel's default and least sizes of a socket's buffers, and about what it charges them for a frame. */
const BUFFER = { usual: 212_992, least: 4608, perFrame: 768 };

/** What a socket has of its node. */
export interface Stack {
  readonly clock: CommandClock;
  readonly interfaces: Interfaces;
  /** Queues a frame on a bus. Returns the error, if it cannot. */
  transmit(bus: number, frame: Frame, sender: CanSocket): Errno | undefined;
  warn(text: string): void;
}

export interface Datagram {
  readonly bytes: Buffer;
  readonly from: Interface;
  /** By the node's clock. */
  readonly stampNs: number;
  readonly flags: number;
}

function controlMessage(type: number, data: Buffer): Buffer {
  return Buffer.concat([longs(16 + data.length), ints(SOL_SOCKET, type), data], 16 + 8 * Math.ceil(data.length / 8));
}

/** What sockets of all CAN protocols share: the receive queue, timestamps, and the options of the socket level. */
export abstract class CanSocket implements Descriptor {
  /** Other sockets of the node get what it sends. */
  loopback = true;
  /** Its frames that have yet to be sent. */
  unsent = 0;
  /** 0 is every interface. */
  protected boundIndex: number | undefined = undefined;
  private readonly options: Map<number, Buffer>;
  private readonly queue: (Datagram & { readonly dropsBefore: number })[] = [];
  private drops = 0;
  private lastStampNs: number | undefined = undefined;

  constructor(
    protected readonly stack: Stack,
    private readonly tokens: Tokens,
    type: number,
    protocol: number,
  ) {
    const defaults = [
      [SO.TYPE, type],
      [SO.PROTOCOL, protocol],
      [SO.DOMAIN, AF_CAN],
      [SO.SNDBUF, BUFFER.usual],
      [SO.RCVBUF, BUFFER.usual],
    ];
    this.options = new Map(defaults.map(([name, value]) => [name, ints(value)]));
    for (const name of [SO.RCVTIMEO, SO.SNDTIMEO]) this.options.set(name, timevalOf(0));
  }

  serve(request: Request): Reply | Blocked {
    const { op, a, b, c, data } = request;
    switch (op) {
      case Op.Bind:
        return this.bindTo(Interfaces.indexIn(data), a !== 0);
      case Op.Name:
        return { result: 0, data: Interfaces.addressOf(this.boundIndex ?? 0) };
      case Op.Send:
        return this.send(data.subarray(a), a > 0 ? Interfaces.indexIn(data) : this.boundIndex, request);
      case Op.Receive:
        return this.receive(request);
      case Op.SetOption:
        return a === SOL_SOCKET ? this.setSocketOption(b, data) : this.setOption(a, b, data);
      case Op.GetOption:
        return a === SOL_SOCKET ? given(this.options.get(b) ?? ints(0), c) : this.getOption(a, b, c);
      case Op.Control:
        return this.control(a & 0xffff);
      default:
        return failure(Errno.EINVAL);
    }
  }

  close(): void {}

  protected abstract bind(index: number, connects: boolean): Reply;
  protected abstract send(bytes: Buffer, index: number | undefined, request: Request): Reply | Blocked;

  protected setOption(_level: number, _name: number, _value: Buffer): Reply {
    return failure(Errno.ENOPROTOOPT);
  }

  protected getOption(_level: number, _name: number, _room: number): Reply {
    return failure(Errno.ENOPROTOOPT);
  }

  /** What a send does while the socket's own buffer is full. Undefined if it has room. */
  protected whileFull(request: Request): Reply | Blocked | undefined {
    return this.unsent < this.framesIn(SO.SNDBUF) ? undefined : blockedUnless(request, this.timeoutNs(SO.SNDTIMEO));
  }

  protected enqueue(datagram: Datagram): void {
    if (this.queue.length >= this.framesIn(SO.RCVBUF)) return void this.drops++;
    this.queue.push({ ...datagram, dropsBefore: this.drops });
    this.tokens.add();
  }

  private bindTo(index: number | undefined, connects: boolean): Reply {
    if (index === undefined) return failure(Errno.EINVAL);
    return index === 0 || this.stack.interfaces.byIndex(index) ? this.bind(index, connects) : failure(Errno.ENODEV);
  }

  private receive(request: Request): Reply | Blocked {
    const { a: room, b: flags, c: controlRoom } = request;
    if ((flags & MSG.ERRQUEUE) !== 0) return failure(Errno.EAGAIN);
    const next = this.queue.at(0);
    if (next === undefined) return blockedUnless(request, this.timeoutNs(SO.RCVTIMEO));
    const peeks = (flags & MSG.PEEK) !== 0;
    if (!peeks) this.queue.shift();
    this.lastStampNs = next.stampNs;
    const bytes = next.bytes.subarray(0, room);
    const messages = this.controlMessagesOf(next.stampNs, next.dropsBefore);
    let used = 0;
    const fitting = messages.filter(({ length }) => (used += length) <= controlRoom);
    return {
      result: bytes.length,
      a: next.flags | (room < next.bytes.length ? MSG.TRUNC : 0) | (fitting.length < messages.length ? MSG.CTRUNC : 0),
      b: bytes.length,
      tokens: peeks ? 0 : this.tokens.take(this.queue.length > 0),
      data: Buffer.concat([Interfaces.addressOf(next.from.index), bytes, ...fitting]),
    };
  }

  /** Of the three stamps of SO_TIMESTAMPING, the first is the software's and the last the hardware's. */
  private controlMessagesOf(stampNs: number, drops: number): Buffer[] {
    const { epochSeconds } = this.stack.clock;
    const stamp = () => timespecOf(stampNs, epochSeconds);
    const messages: Buffer[] = [];
    if (this.numberIn(SO.TIMESTAMPNS)) messages.push(controlMessage(SO.TIMESTAMPNS, stamp()));
    else if (this.numberIn(SO.TIMESTAMP)) messages.push(controlMessage(SO.TIMESTAMP, timevalOf(stampNs, epochSeconds)));
    if (this.numberIn(SO.TIMESTAMPING))
      messages.push(controlMessage(SO.TIMESTAMPING, Buffer.concat([stamp(), longs(0, 0), stamp()])));
    if (this.numberIn(SO.RXQ_OVFL) && drops > 0) messages.push(controlMessage(SO.RXQ_OVFL, ints(drops)));
    return messages;
  }

  private control(request: number): Reply {
    const { lastStampNs, stack } = this;
    if (request === IOCTL.FIONREAD) return { result: 0, data: ints(this.queue.at(0)?.bytes.length ?? 0) };
    if (lastStampNs === undefined) return failure(Errno.ENOENT);
    const encode = request === IOCTL.STAMPNS ? timespecOf : timevalOf;
    return { result: 0, data: encode(lastStampNs, stack.clock.epochSeconds) };
  }

  /** Options that change nothing for CAN are only remembered. */
  private setSocketOption(name: number, value: Buffer): Reply {
    if (value.length < (name === SO.RCVTIMEO || name === SO.SNDTIMEO ? 16 : 4)) return failure(Errno.EINVAL);
    if ([SO.TYPE, SO.PROTOCOL, SO.DOMAIN].includes(name)) return failure(Errno.ENOPROTOOPT);
    const buffer = { [SO.SNDBUFFORCE]: SO.SNDBUF, [SO.RCVBUFFORCE]: SO.RCVBUF }[name] ?? name;
    if (buffer === SO.SNDBUF || buffer === SO.RCVBUF)
      this.options.set(buffer, ints(Math.max(BUFFER.least, 2 * Math.min(2 ** 26, value.readInt32LE(0)))));
    else this.options.set(name, Buffer.from(value.subarray(0, 64)));
    return OK;
  }

  private numberIn(option: number): number {
    return this.options.get(option)?.readInt32LE(0) ?? 0;
  }

  private framesIn(option: number): number {
    return Math.floor(this.numberIn(option) / BUFFER.perFrame);
  }

  private timeoutNs(option: number): number {
    return Math.max(0, timevalAt(this.options.get(option) as Buffer, 0));
  }
}

/** The reply to getsockopt. */
export const given = (value: Buffer, room: number): Reply => ({ result: 0, data: value.subarray(0, room) });
