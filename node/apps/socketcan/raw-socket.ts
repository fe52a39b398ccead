import type { Frame } from '../../../core/can/frame.js';
import type { FrameHeader } from '../../../core/can/frame-filter.js';
import type { LinuxError } from '../../../core/can/linux-error.js';
import { Errno, failure, ints, OK, type Reply, type Request } from './calls.js';
import { CanSocket, given, type Stack } from './can-socket.js';
import type { Blocked, Tokens } from './descriptor.js';
import { bytesOf, canIdOf, filtersFrom, frameFrom } from './frames.js';
import type { Interface } from './interfaces.js';

export const SOCK_RAW = 3;
export const CAN_RAW = 1;
// As in linux/can/raw.h.
const SOL_CAN_RAW = 101;
const OPTION = { FILTER: 1, ERR_FILTER: 2, LOOPBACK: 3, RECV_OWN_MSGS: 4, FD_FRAMES: 5, JOIN_FILTERS: 6 };
const MOST_FILTERS = 512;
const ERROR_CLASSES = 0x1fffffff;
const MSG = { DONTROUTE: 0x4, CONFIRM: 0x800 };

export class RawSocket extends CanSocket {
  private filterBytes: Buffer = ints(0, 0);
  private filters = filtersFrom(this.filterBytes);
  /** The other options, by their numbers. */
  private readonly settings = new Map(Object.values(OPTION).map((name) => [name, Number(name === OPTION.LOOPBACK)]));

  constructor(stack: Stack, tokens: Tokens) {
    super(stack, tokens, SOCK_RAW, CAN_RAW);
  }

  /** Whether any frame from the bus could pass its filters. */
  get listens(): boolean {
    return this.boundIndex !== undefined && this.filters.length > 0;
  }

  /** `sender` is the socket of the same node that sent the frame, if one did. */
  takes(bus: number, frame: (FrameHeader & { readonly fd?: boolean }) | LinuxError, sender?: CanSocket): boolean {
    const { settings, filters } = this;
    if (this.interfaceFor(bus) === undefined) return false;
    if ('canId' in frame) return this.takesErrors(frame.canId);
    if ((frame.fd && !settings.get(OPTION.FD_FRAMES)) || sender?.loopback === false) return false;
    if (sender === this && !settings.get(OPTION.RECV_OWN_MSGS)) return false;
    const canId = canIdOf(frame);
    const passed = filters.filter((passes) => passes(canId)).length;
    return passed > 0 && (!settings.get(OPTION.JOIN_FILTERS) || passed === filters.length);
  }

  takesErrors(classes = ERROR_CLASSES): boolean {
    return (classes & (this.settings.get(OPTION.ERR_FILTER) ?? 0) & ERROR_CLASSES) !== 0;
  }

  offer(bus: number, frame: Frame | LinuxError, stampNs: number, sender?: CanSocket): void {
    if (!this.takes(bus, frame, sender)) return;
    const flags = (sender ? MSG.DONTROUTE : 0) | (sender === this ? MSG.CONFIRM : 0);
    this.enqueue({ bytes: bytesOf(frame), from: this.interfaceFor(bus) as Interface, stampNs, flags });
  }

  protected bind(index: number, connects: boolean): Reply {
    if (connects) return failure(Errno.EOPNOTSUPP);
    this.boundIndex = index;
    return OK;
  }

  protected send(bytes: Buffer, index: number | undefined, request: Request): Reply | Blocked {
    const to = this.stack.interfaces.byIndex(index ?? 0);
    if (to === undefined) return failure(Errno.ENXIO);
    const frame = frameFrom(bytes);
    if (frame === undefined || (frame.fd && !this.settings.get(OPTION.FD_FRAMES))) return failure(Errno.EINVAL);
    const full = this.whileFull(request);
    if (full !== undefined) return full;
    const error = this.stack.transmit(to.bus, frame, this);
    return error === undefined ? { result: bytes.length } : failure(error);
  }

  protected override setOption(level: number, name: number, value: Buffer): Reply {
    if (level !== SOL_CAN_RAW) return failure(Errno.EINVAL);
    if (!this.settings.has(name)) return failure(Errno.ENOPROTOOPT);
    if (name === OPTION.FILTER) {
      if (value.length % 8 !== 0 || value.length > 8 * MOST_FILTERS) return failure(Errno.EINVAL);
      this.filterBytes = Buffer.from(value);
      this.filters = filtersFrom(value);
      return OK;
    }
    if (value.length !== 4) return failure(Errno.EINVAL);
    this.settings.set(name, value.readInt32LE(0) & (name === OPTION.ERR_FILTER ? ERROR_CLASSES : -1));
    this.loopback = this.settings.get(OPTION.LOOPBACK) !== 0;
    return OK;
  }

  protected override getOption(level: number, name: number, room: number): Reply {
    if (level !== SOL_CAN_RAW) return failure(Errno.EINVAL);
    if (name === OPTION.FILTER)
      return room < this.filterBytes.length ? failure(Errno.ERANGE) : given(this.filterBytes, room);
    const value = this.settings.get(name);
    return value === undefined ? failure(Errno.ENOPROTOOPT) : given(ints(value), room);
  }

  /** Undefined if it is not bound to that bus. */
  private interfaceFor(bus: number): Interface | undefined {
    const { interfaces } = this.stack;
    const bound = this.boundIndex === 0 ? interfaces.of(bus) : interfaces.byIndex(this.boundIndex ?? 0);
    return bound?.bus === bus ? bound : undefined;
  }
}
