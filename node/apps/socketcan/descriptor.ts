import { ADDRESS_BYTES, Errno, failure, longs, NEVER, Op, type Reply, type Request } from './calls.js';
import { type CommandClock, IntervalTimer } from './clock.js';

/** Enough for an edge at each arrival, and few enough for the connection's buffer. */
const MOST_TOKENS = 64;
const MSG_DONTWAIT = 0x40;

/** The call cannot go on yet. It is tried again whenever something has changed. */
export interface Blocked {
  /** After this long it fails with EAGAIN. 0 is for ever. */
  readonly timeoutNs: number;
}

export const blockedUnless = ({ b: flags }: Request, timeoutNs: number): Reply | Blocked =>
  (flags & MSG_DONTWAIT) !== 0 ? failure(Errno.EAGAIN) : { timeoutNs };

/** Keeps the real descriptor in the command readable for as long as there is something to read. */
export class Tokens {
  private count = 0;

  constructor(private readonly write: () => void) {}

  add(): void {
    if (this.count >= MOST_TOKENS) return;
    this.count++;
    this.write();
  }

  /** One thing has been read. Returns how many the library must take off. */
  take(moreToRead: boolean): number {
    const taken = moreToRead ? Math.min(1, this.count - 1) : this.count;
    this.count -= taken;
    return taken;
  }
}

/** What stands behind a descriptor of the command's. */
export interface Descriptor {
  serve(request: Request): Reply | Blocked;
  close(): void;
}

/** Sets or reads a timer, as `set_timer` in the library asks. */
export function serveTimer(
  timer: IntervalTimer,
  { a, wideA, b, c: absolute }: Request,
  clock: CommandClock,
  byWall = false,
): Reply {
  const { setting } = timer;
  const atNs = () => Math.max(0, Number(wideA - (byWall ? BigInt(clock.epochSeconds) * 1_000_000_000n : 0n)));
  if (a !== NEVER) timer.set(a === 0 ? undefined : absolute ? atNs() : clock.nowNs + a, b);
  return { result: 0, ...setting };
}

export class TimerDescriptor implements Descriptor {
  private readonly timer: IntervalTimer;
  private expirations = 0;

  constructor(
    private readonly clock: CommandClock,
    private readonly tokens: Tokens,
    private readonly byWall: boolean,
  ) {
    this.timer = new IntervalTimer(clock, (count) => {
      this.expirations += count;
      tokens.add();
    });
  }

  serve(request: Request): Reply | Blocked {
    if (request.op === Op.Timer) return serveTimer(this.timer, request, this.clock, this.byWall);
    if (request.op !== Op.Receive) return failure(Errno.ENOTSOCK);
    if (request.a < 8) return failure(Errno.EINVAL);
    if (this.expirations === 0) return blockedUnless(request, 0);
    const data = Buffer.concat([Buffer.alloc(ADDRESS_BYTES), longs(this.expirations)]);
    this.expirations = 0;
    return { result: 8, b: 8, data, tokens: this.tokens.take(false) };
  }

  close(): void {
    this.timer.set();
  }
}
