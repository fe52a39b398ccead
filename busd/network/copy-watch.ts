import type { CanMessage } from '../../core/model/scenario.js';
import { placeAfter } from '../../core/sorted.js';
import type { TimeBase } from '../../core/wire/time-base.js';
import type { Commit } from '../observe/commit.js';
import { type BusEvent, type EventOf, stamp } from '../observe/events.js';
import type { Downtime } from './downtime.js';

/** One instance of an original. Later ones have higher numbers. */
export interface Origin {
  readonly number: number;
  readonly releaseUs: number;
  /** By copy: when its gateway first received it. A commit may tell of that beyond a deadline that it also holds. */
  readonly reachedUs: Map<string, number>;
}

/** An instance on one bus, on its way from its origin. */
export interface Leg {
  readonly origin: Origin;
  readonly message: CanMessage;
  readonly before?: Leg;
  /** When the gateway received it on the bus before, and when it had it ready for this one. */
  readonly receivedUs?: number;
  readonly readyUs?: number;
  readonly queuedUs: number;
  sentUs?: number;
}

/** A node, as it is on one bus. */
export interface Stop {
  readonly downtime: Downtime;
  readonly node: number;
  /** The next copy on the way, if there is one. Once its gateway has an instance, this node's part is done. */
  readonly next?: string;
}

interface Awaited {
  readonly origin: Origin;
  readonly deadlineTick: number;
  /** It is reported in the first slot that starts at or after this tick. */
  readonly dueTick: number;
}

/** The responses and deadlines of one copy, which count from releases on another bus. */
export class CopyWatch {
  /** The leg that ended the longest response. */
  slowest: { readonly leg: Leg; readonly responseUs: number } | undefined = undefined;
  private awaited: Awaited[] = [];
  private lastCarried = -1;

  /**
   * `stops` are the ports that an instance passes, of which the last two are its own gateway's. With `sampled`, some
   * gateway on the way keeps only the last value, so a later one will do for it.
   */
  constructor(
    private readonly message: CanMessage,
    private readonly time: TimeBase,
    private readonly stops: readonly Stop[],
    private readonly sampled: boolean,
  ) {}

  /** The original has been queued at `nowUs`, which its jitter can put past the deadline. */
  expect(origin: Origin, nowUs: number): void {
    const { deadlineNs } = this.message;
    if (deadlineNs === undefined) return;
    const deadlineTick = this.time.floorTick(Math.round(1000 * origin.releaseUs) + deadlineNs);
    this.add({ origin, deadlineTick, dueTick: Math.max(deadlineTick + 1, this.tickAfter(nowUs)) });
  }

  /** Its gateway has dropped the instance. That is a miss even if the run ends before the deadline. */
  noteDropped(origin: Origin, nowUs: number): void {
    const at = this.sampled ? -1 : this.awaited.findIndex((awaited) => awaited.origin === origin);
    if (at < 0) return;
    const [awaited] = this.awaited.splice(at, 1);
    this.add({ ...awaited, dueTick: Math.min(awaited.dueTick, this.tickAfter(nowUs)) });
  }

  /** Makes the event's response count from the original's release. */
  noteSent(event: EventOf<'sent'>, leg: Leg): void {
    const { origin } = leg;
    const repeat = origin.number <= this.lastCarried;
    const responseUs = Math.round(1000 * (this.time.toUs(event.tick) - origin.releaseUs)) / 1000;
    Object.assign(event, { responseUs, repeat });
    this.lastCarried = Math.max(this.lastCarried, origin.number);
    if (!repeat && responseUs > (this.slowest?.responseUs ?? -1)) this.slowest = { leg, responseUs };
    const served = (other: Origin) => other === origin || (this.sampled && other.number < origin.number);
    this.awaited = this.awaited.filter((awaited) => event.tick > awaited.deadlineTick || !served(awaited.origin));
  }

  /** The events for the instances whose deadlines pass in this commit of the copy's bus. */
  expire({ start, count, timeline }: Commit): BusEvent[] {
    const lastTick = timeline.tickAt(Math.max(0, count - 1));
    const due = this.awaited.splice(
      0,
      placeAfter(this.awaited, lastTick, ({ dueTick }) => dueTick),
    );
    const { stops } = this;
    return due.map(({ origin: { releaseUs, reachedUs }, dueTick }) => {
      const offset = timeline.firstFrom(dueTick);
      const tick = timeline.tickAt(offset);
      const nowUs = this.time.toUs(tick);
      const hasReached = (copy: string | undefined) => copy !== undefined && (reachedUs.get(copy) ?? Infinity) < nowUs;
      const down = stops.findLastIndex(
        ({ downtime, node, next }) => !hasReached(next) && downtime.overlaps(node, releaseUs, nowUs),
      );
      const { index: message } = this.message;
      const body =
        down < 0
          ? ({ type: 'late', message, releaseUs } as const)
          : ({ type: 'excused', message, upstream: down < stops.length - 2 } as const);
      return stamp(body, start + offset, tick, stops[stops.length - 1].node);
    });
  }

  private add(awaited: Awaited): void {
    this.awaited.splice(
      placeAfter(this.awaited, awaited.dueTick, ({ dueTick }) => dueTick),
      0,
      awaited,
    );
  }

  /** The first tick of this bus that is surely later than a time of any bus. */
  private tickAfter(us: number): number {
    return this.time.floorTick(Math.round(1000 * us) + 1) + 1;
  }
}
