import { Errno, failure, NEVER, OK, Op, type Reply, type Request, SIGEXPIRED } from './calls.js';
import type { CanStack } from './can-stack.js';
import { type CommandClock, IntervalTimer } from './clock.js';
import { type Blocked, type Descriptor, serveTimer, TimerDescriptor, Tokens } from './descriptor.js';
import { RawSocket } from './raw-socket.js';

/** One connection from the library: a thread's, or one that stands for a descriptor. */
export interface Link {
  reply(reply: Reply): void;
  writeToken(): void;
}

/** A call that has not been answered. */
interface Held {
  readonly request: Request;
  readonly cancelTimeout?: () => void;
}

/** Many programs retry at once when the queue is full. After so many tries in no time, a send waits for room. */
const MOST_VAIN_SENDS = 100;
const SIGALRM = 14;
const IFREQ_BYTES = 40;

/** Answers a command's calls as Linux would, by the node's clock. It knows no process and no socket. */
export class Kernel {
  /** Those that are due, as [thread or process, signal]. Whoever runs the command sends them. */
  readonly signals: [target: number, signal: number][] = [];
  private readonly descriptors = new Map<number, Descriptor>();
  private readonly idOfLink = new Map<Link, number>();
  private readonly held = new Map<Link, Held>();
  /** By thread, what cancels the end of its timed wait; by process, its alarm. */
  private readonly limits = new Map<number, () => void>();
  private readonly alarms = new Map<number, IntervalTimer>();
  private newTokens = false;
  private vainSends = { atNs: -1, count: 0 };

  constructor(
    private readonly stack: CanStack,
    private readonly clock: CommandClock,
  ) {}

  /** The call on which a thread's link is blocked, if any. */
  heldOn(link: Link): Request | undefined {
    return this.held.get(link)?.request;
  }

  get awaitsRoom(): boolean {
    for (const { request } of this.held.values()) if (request.op === Op.Send) return true;
    return false;
  }

  serve(link: Link, request: Request): void {
    if (request.op === Op.Cancel)
      return this.release(link, this.heldOn(link)?.op === Op.Wait ? OK : failure(Errno.EINTR));
    const outcome = this.attempt(link, request);
    if ('result' in outcome) link.reply(outcome);
    else this.hold(link, request, outcome);
    this.wake();
  }

  /** Its thread has ended, or its descriptor has been closed for the last time. */
  forget(link: Link): void {
    this.held.get(link)?.cancelTimeout?.();
    this.held.delete(link);
    const id = this.idOfLink.get(link) ?? 0;
    const descriptor = this.descriptors.get(id);
    descriptor?.close();
    if (descriptor instanceof RawSocket) this.stack.raw.delete(descriptor);
    this.descriptors.delete(id);
    this.idOfLink.delete(link);
  }

  /** Lets the calls go on that can. A wait for descriptors ends at each new token, and the library then looks again. */
  wake(): void {
    const { newTokens } = this;
    this.newTokens = false;
    for (const [link, { request }] of this.held) {
      const outcome = request.op !== Op.Wait ? this.attempt(link, request) : newTokens && request.b ? OK : undefined;
      if (outcome && 'result' in outcome) this.release(link, outcome);
    }
  }

  private attempt(link: Link, request: Request): Reply | Blocked {
    const { op, id, a, data } = request;
    if (op === Op.Hello || op === Op.Closed) return OK;
    if (op === Op.Wait)
      return a !== NEVER && a <= this.clock.nowNs ? OK : { timeoutNs: a === NEVER ? 0 : a - this.clock.nowNs };
    if (op === Op.Alarm) return this.limit(request);
    if (op === Op.Open) return this.open(link, request);
    if (op === Op.Timer && id === 0) return serveTimer(this.alarmOf(request.pid), request, this.clock);
    if (op === Op.Control && data.length === IFREQ_BYTES)
      return this.stack.interfaces.control(a, data, () => this.stack.restart());
    if (op === Op.Link) {
      this.stack.warn(
        'its command tried to change a network interface or a gateway, as "ip link set" and cangw do. That is refused, since it could reach a real one',
      );
      return failure(Errno.EPERM);
    }
    const outcome = this.descriptors.get(id)?.serve(request) ?? failure(Errno.EBADF);
    return op === Op.Send && 'result' in outcome ? this.unlessVain(link, outcome) : outcome;
  }

  private unlessVain(link: Link, reply: Reply): Reply | Blocked {
    const { nowNs } = this.clock;
    const isFull = reply.result === -Errno.ENOBUFS || reply.result === -Errno.EAGAIN;
    if (!isFull) return reply;
    if (this.vainSends.atNs !== nowNs) this.vainSends = { atNs: nowNs, count: 0 };
    return this.held.has(link) || ++this.vainSends.count > MOST_VAIN_SENDS ? { timeoutNs: 0 } : reply;
  }

  private hold(link: Link, request: Request, { timeoutNs }: Blocked): void {
    const timeOut = () => this.release(link, request.op === Op.Wait ? OK : failure(Errno.EAGAIN));
    const cancelTimeout = timeoutNs > 0 ? this.clock.set(this.clock.nowNs + timeoutNs, timeOut) : undefined;
    this.held.set(link, { request, cancelTimeout });
  }

  private release(link: Link, reply: Reply): void {
    const held = this.held.get(link);
    if (held === undefined) return;
    held.cancelTimeout?.();
    this.held.delete(link);
    link.reply(reply);
  }

  private open(link: Link, { id, a: type, b: protocol }: Request): Reply {
    const tokens = new Tokens(() => {
      this.newTokens = true;
      link.writeToken();
    });
    const descriptor =
      type === 0 ? new TimerDescriptor(this.clock, tokens, protocol !== 0) : this.stack.open(type, protocol, tokens);
    if (typeof descriptor === 'number') return failure(descriptor);
    this.descriptors.set(id, descriptor);
    this.idOfLink.set(link, id);
    return OK;
  }

  /** Another thread of the process may take the signal, so it is sent again until this one has noticed. */
  private limit({ tid, a: deadlineNs }: Request): Reply {
    const ringAt = (ns: number, tries: number) =>
      this.limits.set(
        tid,
        this.clock.set(ns, () => {
          this.signals.push([tid, SIGEXPIRED]);
          if (tries > 1) ringAt(ns, tries - 1);
        }),
      );
    this.limits.get(tid)?.();
    this.limits.delete(tid);
    if (deadlineNs !== NEVER) ringAt(deadlineNs, 4);
    return OK;
  }

  private alarmOf(pid: number): IntervalTimer {
    const alarm = this.alarms.get(pid) ?? new IntervalTimer(this.clock, () => this.signals.push([pid, SIGALRM]));
    this.alarms.set(pid, alarm);
    return alarm;
  }
}
