import type { Frame } from '../../../core/can/frame.js';
import { ADDRESS_BYTES, Errno, failure, ints, MOST_REPLY_DATA, OK, type Reply, timevalAt, timevalOf } from './calls.js';
import { CanSocket, type Stack } from './can-socket.js';
import type { Tokens } from './descriptor.js';
import { bytesOf, CAN_MTU, CANFD_MTU, frameFrom } from './frames.js';
import type { Interface } from './interfaces.js';

export const SOCK_DGRAM = 2;
export const CAN_BCM = 2;
// As in linux/can/bcm.h.
const OPCODE = { TX_SETUP: 1, TX_DELETE: 2, TX_READ: 3, TX_SEND: 4, RX_SETUP: 5, TX_STATUS: 8, TX_EXPIRED: 9 };
const FLAG = {
  SETTIMER: 1,
  STARTTIMER: 2,
  COUNTEVT: 4,
  ANNOUNCE: 8,
  CP_CAN_ID: 0x10,
  RESET_MULTI_IDX: 0x200,
  FD: 0x800,
};
const HEAD_BYTES = 56;
const MOST_FRAMES = 256;

/** A `bcm_msg_head`, and its frames. */
interface Order {
  readonly flags: number;
  readonly count: number;
  readonly firstIntervalNs: number;
  readonly laterIntervalNs: number;
  readonly canId: number;
  readonly frames: readonly Frame[];
}

/** Sends its frames in turn: `count` of them at the first interval, and then at the later one for ever. */
interface Cycle {
  order: Order;
  readonly to: Interface;
  readonly mostFrames: number;
  next: number;
  stop?: () => void;
}

/** Undefined if the bytes are no whole order. */
function orderFrom(bytes: Buffer): Order | undefined {
  const [flags, count, canId, length] = [4, 8, 48, 52].map((at) => bytes.readUInt32LE(at));
  const size = flags & FLAG.FD ? CANFD_MTU : CAN_MTU;
  const given = (bytes.length - HEAD_BYTES) / size;
  if (!Number.isInteger(given)) return undefined;
  const frames = Array.from({ length: Math.min(length, given) }, (_, i) => {
    const own = Buffer.from(bytes.subarray(HEAD_BYTES + i * size, HEAD_BYTES + (i + 1) * size));
    if (flags & FLAG.CP_CAN_ID) own.writeUInt32LE(canId);
    return frameFrom(own);
  });
  const [firstIntervalNs, laterIntervalNs] = [timevalAt(bytes, 16), timevalAt(bytes, 32)];
  if (!frames.every((frame) => frame !== undefined) || firstIntervalNs < 0 || laterIntervalNs < 0) return undefined;
  return { flags, count, firstIntervalNs, laterIntervalNs, canId, frames };
}

/** The sending half of CAN_BCM. */
export class BroadcastManager extends CanSocket {
  private readonly cycles = new Map<string, Cycle>();

  constructor(stack: Stack, tokens: Tokens) {
    super(stack, tokens, SOCK_DGRAM, CAN_BCM);
  }

  override close(): void {
    for (const { stop } of this.cycles.values()) stop?.();
  }

  protected bind(index: number, connects: boolean): Reply {
    if (!connects) return failure(Errno.EOPNOTSUPP);
    if (this.boundIndex !== undefined) return failure(Errno.EISCONN);
    this.boundIndex = index;
    return OK;
  }

  protected send(bytes: Buffer, index: number | undefined): Reply {
    if (this.boundIndex === undefined) return failure(Errno.ENOTCONN);
    const order = bytes.length < HEAD_BYTES ? undefined : orderFrom(bytes);
    if (order === undefined) return failure(Errno.EINVAL);
    const to = this.stack.interfaces.byIndex(this.boundIndex || (index ?? 0));
    const error = to === undefined ? Errno.ENODEV : this.obey(bytes.readUInt32LE(0), order, to);
    return error === undefined ? { result: bytes.length } : failure(error);
  }

  private obey(opcode: number, order: Order, to: Interface): Errno | undefined {
    const key = `${order.canId} ${order.flags & FLAG.FD} ${to.bus}`;
    const cycle = this.cycles.get(key);
    const { length } = order.frames;
    if (opcode === OPCODE.TX_SEND && length === 1) return this.stack.transmit(to.bus, order.frames[0], this);
    if (opcode === OPCODE.TX_SETUP && length > 0 && length <= (cycle?.mostFrames ?? MOST_FRAMES)) {
      const idle = { ...order, count: 0, firstIntervalNs: 0, laterIntervalNs: 0 };
      this.cycles.set(key, cycle ?? { order: idle, to, mostFrames: length, next: 0 });
      return void this.setUp(this.cycles.get(key) as Cycle, order);
    }
    if (opcode === OPCODE.TX_READ && cycle) return void this.report(OPCODE.TX_STATUS, cycle, cycle.order.frames);
    if (opcode === OPCODE.TX_DELETE && cycle) {
      cycle.stop?.();
      return void this.cycles.delete(key);
    }
    if (opcode !== OPCODE.RX_SETUP) return Errno.EINVAL;
    this.stack.warn('its command asked CAN_BCM to receive, and only sending is emulated');
    return Errno.EOPNOTSUPP;
  }

  private setUp(cycle: Cycle, order: Order): void {
    const { flags, frames } = order;
    if (frames.length !== cycle.order.frames.length || flags & FLAG.RESET_MULTI_IDX) cycle.next = 0;
    cycle.order = flags & FLAG.SETTIMER ? order : { ...cycle.order, flags, frames };
    if (flags & FLAG.STARTTIMER || cycle.order.firstIntervalNs + cycle.order.laterIntervalNs === 0) cycle.stop?.();
    if (flags & (FLAG.STARTTIMER | FLAG.ANNOUNCE)) this.sendNext(cycle);
    if (flags & FLAG.STARTTIMER) this.schedule(cycle);
  }

  /** As in the kernel, a frame that finds the queue full is lost. */
  private sendNext(cycle: Cycle): void {
    const { order } = cycle;
    this.stack.transmit(cycle.to.bus, order.frames[cycle.next], this);
    cycle.next = (cycle.next + 1) % order.frames.length;
    if (order.count === 0 || order.firstIntervalNs === 0) return;
    cycle.order = { ...order, count: order.count - 1 };
    if (order.count === 1 && order.flags & FLAG.COUNTEVT) this.report(OPCODE.TX_EXPIRED, cycle, []);
  }

  private schedule(cycle: Cycle): void {
    const { clock } = this.stack;
    const { count, firstIntervalNs, laterIntervalNs } = cycle.order;
    const intervalNs = (count > 0 && firstIntervalNs) || laterIntervalNs;
    if (intervalNs === 0) return;
    cycle.stop = clock.set(clock.nowNs + intervalNs, () => {
      this.sendNext(cycle);
      this.schedule(cycle);
    });
  }

  private report(opcode: number, { order, to }: Cycle, frames: readonly Frame[]): void {
    const { flags, count, firstIntervalNs, laterIntervalNs, canId } = order;
    const head = [
      ints(opcode, flags, count, 0),
      timevalOf(firstIntervalNs),
      timevalOf(laterIntervalNs),
      ints(canId, frames.length),
    ];
    // What is left of a reply holds the address and the timestamps.
    const bytes = Buffer.concat([...head, ...frames.map(bytesOf)]).subarray(0, MOST_REPLY_DATA - ADDRESS_BYTES - 256);
    this.enqueue({ bytes, from: to, stampNs: this.stack.clock.nowNs, flags: 0 });
  }
}
