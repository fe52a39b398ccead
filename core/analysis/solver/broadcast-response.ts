import type { BroadcastSpec } from '../../model/scenario.js';
import { Demand } from './demand.js';
import { errorCost, hasErrors, mostErrors } from './errors.js';
import type { Flow, FlowSet } from './flows.js';
import { noBound, type Response } from './response.js';
import { responseOf } from './response-time.js';

/** A hard message's place in the calendar, in the time base's parts. */
interface Reserved {
  readonly flow: Flow;
  readonly phase: number;
  readonly length: number;
}

/** The bounds of a network with ordered broadcast. Make it anew when a jitter has changed. */
export class BroadcastResponses {
  private readonly reservations = new Map<Flow, Reserved>();
  /** The longest frame that is not hard. */
  private readonly blocking: number;
  private readonly overloaded: boolean;
  private readonly reservationsSuffice: boolean;

  constructor(
    private readonly spec: BroadcastSpec,
    private readonly set: FlowSet,
  ) {
    const all = new Demand();
    let blocking = 0;
    for (const flow of set.flows) {
      const { phaseNs = 0, lengthNs = 0 } = flow.subject?.reservation ?? {};
      const { partsPerNs } = set.time;
      if (lengthNs > 0)
        this.reservations.set(flow, { flow, phase: phaseNs * partsPerNs, length: lengthNs * partsPerNs });
      else blocking = Math.max(blocking, flow.cost);
      all.add(flow.frames * flow.cost, flow.period, 0);
    }
    this.blocking = blocking;
    this.overloaded = all.saturatedWith(errorCost(set, { ahead: set.longest, unmerged: 0 }), set.errors.interval);
    this.reservationsSuffice = [...this.reservations.values()].every((reservation) => this.suffices(reservation));
  }

  /** Undefined for a plain message that the ordinary analysis covers. */
  of(flow: Flow): Response | undefined {
    const reservation = this.reservations.get(flow);
    if (reservation !== undefined) return this.ofHard(reservation);
    const { scheme } = this.spec;
    if (scheme === 'deadline' && flow.subject === undefined) return undefined;
    if (this.overloaded) return { time: undefined, kind: 'unbounded', reason: 'the bus is overloaded' };
    if (flow.jitter + flow.cost > flow.deadline) return noBound('it may miss its deadline even on an idle bus');
    const reason =
      scheme === 'deadline'
        ? 'a soft message has no guarantee'
        : `the frames that ${scheme.toUpperCase()} adds are not analysed`;
    return { ...noBound(reason), excused: flow.message.class === 'soft' };
  }

  private errorsIn({ length }: Reserved): number {
    return this.set.errors.burst + Math.ceil(length / this.set.errors.interval);
  }

  /** A reservation has room to repeat its own frame. An error that only its sender sees can waste a longer one. */
  private suffices(reservation: Reserved): boolean {
    const { bit, errorRecovery, errors } = this.set;
    const { cost } = reservation.flow;
    const wasted = errors.wastesAnyFrame ? Math.max(cost, this.blocking) : cost;
    return bit + this.blocking + this.errorsIn(reservation) * (errorRecovery + wasted) + cost <= reservation.length;
  }

  private ofHard(reservation: Reserved): Response {
    const { set } = this;
    if (set.errors.inaccessibility > 0 || this.errorsIn(reservation) > this.spec.omissionDegree) {
      return noBound("the assumed errors exceed the calendar's omission degree");
    }
    const ordinary = !this.reservationsSuffice && set.errors.interval < Infinity;
    const doubtful =
      this.errorsIn(reservation) > mostErrors(set) || (hasErrors(set) && set.defects.afterError !== undefined);
    const { time, ...rest } = ordinary || doubtful ? responseOf(reservation.flow, set) : this.inCalendar(reservation);
    return {
      ...rest,
      busy: undefined,
      time: time && Math.max(time, reservation.phase + reservation.length),
    } as Response;
  }

  /**
   * Each earlier reservation is longer than its frame, so with a fixed number of errors the worst case has them all in this
   * one. If the message then runs past the reservation's end, it meets the hard messages above it that come next.
   */
  private inCalendar({ flow, phase, length }: Reserved): Response {
    const { set, blocking } = this;
    if (this.reservationsSuffice) return { time: phase + length, blocking: 0, instance: 0 };
    const later = new Demand();
    for (const other of this.reservations.keys()) if (other.key < flow.key) later.add(other.cost, other.period, 0);
    const fixed = set.bit + blocking + set.errors.burst * errorCost(set, { ahead: set.longest, unmerged: 0 });
    const start = later.solve(fixed, (w) => fixed + (w + set.bit > length ? later.within(w + set.bit - length) : 0));
    if (start === undefined) return noBound('its busy period is too long to follow');
    return { time: phase + start + flow.cost, blocking, instance: 0 };
  }
}
