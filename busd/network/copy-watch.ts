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
  /** The copies whose gateways have received it. */
  readonly reached: Set<string>;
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
    const dueTick = Math.max(deadlineTick, this.time.floorTick(Math.round(1000 * nowUs) + 1)) + 1;
    const place = placeAfter(this.awaited, dueTick, (awaited) => awaited.dueTick);
    this.awaited.splice(place, 0, { origin, deadlineTick, dueTick });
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
    return due.map(({ origin: { releaseUs, reached }, dueTick }) => {
      const offset = timeline.firstFrom(dueTick);
      const tick = timeline.tickAt(offset);
      const down = stops.findLastIndex(
        ({ downtime, node, next }) =>
          (next === undefined || !reached.has(next)) && downtime.overlaps(node, releaseUs, this.time.toUs(tick)),
      );
      const { index: message } = this.message;
      const body =
        down < 0
          ? ({ type: 'late', message, releaseUs } as const)
          : ({ type: 'excused', message, upstream: down < stops.length - 2 } as const);
      return stamp(body, start + offset, tick, stops[stops.length - 1].node);
    });
  }
}
