import type { Controller } from '../../core/can/controller.js';
import { INTERMISSION_BITS } from '../../core/can/frame.js';
import { ackOffset } from '../../core/can/frame-encoder.js';
import type { Filter } from '../../core/can/frame-filter.js';
import { LIMITS } from '../../core/limits.js';
import { NO_KEY, type Pledge, type Turn } from '../../core/link/turn.js';
import type { HostedApplication } from '../apps/hosted-application.js';
import type { Layer } from '../layers/layer.js';
import type { Lead, StationContext, TurnPart } from '../lockstep/station.js';
import type { Outgoing } from './outgoing.js';
import type { PositionMarks } from './position-marks.js';
import type { Sender } from './sender.js';

const EVERY_FRAME: readonly Filter[] = [{}];

/** What a CAN station can say of its own future, and whether it sends in its turn. */
export class CanTurns implements TurnPart {
  constructor(
    private readonly context: StationContext,
    private readonly controller: Controller,
    private readonly sender: Sender,
    private readonly marks: PositionMarks,
    private readonly layer: Layer | undefined,
    private readonly hosted: HostedApplication | undefined,
  ) {}

  get failed(): boolean {
    return this.hosted?.application.failed ?? false;
  }

  lead({ room, keyToBeat, fd }: Turn): Lead | undefined {
    const next = room > 0 && this.controller.idle && this.isCalm ? this.sender.peek() : undefined;
    if (next === undefined || next.key >= keyToBeat || (next.frame.fd && !fd) || !this.isOrdinary(next))
      return undefined;
    const { levels, length, dataPhaseFrom } = next.encoded;
    const count = ackOffset(length);
    return length + INTERMISSION_BITS <= room ? { levels, count, fastFrom: dataPhaseFrom || count } : undefined;
  }

  pledge(): Pledge | undefined {
    const { controller, hosted } = this;
    if (!this.isCalm || !(controller.idle || controller.awaitsAck)) return undefined;
    const next = controller.idle ? this.sender.peek() : undefined;
    if (next !== undefined && !this.isOrdinary(next)) return undefined;
    const ownTick = controller.idle ? this.bidEndTick(next) : this.afterOwnFrameTick();
    const otherTick = Math.min(this.sender.changeTick, hosted?.dueTick ?? Infinity, this.layerTick());
    const filters = this.layerReacts ? EVERY_FRAME : (hosted?.application.filters ?? []);
    return {
      untilTick: Math.min(ownTick, otherTick, Number.MAX_SAFE_INTEGER),
      key: next?.key ?? NO_KEY,
      filters: filters.length > LIMITS.pledgedFilters ? EVERY_FRAME : filters,
      reactionTicks: this.layerReacts ? 0 : (hosted?.latencyTicks ?? 0),
    };
  }

  /** Nothing is left over from an error or a fault. */
  private get isCalm(): boolean {
    return this.controller.orderly && this.marks.armed.length === 0 && (this.hosted?.notices.accessible ?? true);
  }

  private get layerReacts(): boolean {
    return this.layer !== undefined && !this.layer.ignoresGoodFrames;
  }

  /** It will be a good frame, with no fault placed in it. */
  private isOrdinary({ message }: Outgoing): boolean {
    return !this.sender.badCrc && this.marks.dueIn(message).length === 0;
  }

  /** A layer may change a frame's priority or withdraw it, and a single shot is gone once it has lost. */
  private bidEndTick(next: Outgoing | undefined): number {
    const { plan, clock } = this.context;
    return next !== undefined && (this.layer !== undefined || plan.node.singleShot) ? clock.tick + 1 : Infinity;
  }

  /** The end of its own frame may bring the next, or wake the program. */
  private afterOwnFrameTick(): number {
    const { sender, hosted } = this;
    const { tick } = this.context.clock;
    if (sender.mailbox.queue.length > 1 || sender.chains || this.layerReacts) return tick;
    const { serial } = sender.mailbox.inFlight as Outgoing;
    return hosted?.application.heeds({ type: 'done', serial, outcome: 'sent' }) ? tick + hosted.latencyTicks : Infinity;
  }

  /** A layer knows what an idle bus lets it deliver only once it has seen the first idle slot. */
  private layerTick(): number {
    const unsure = this.layerReacts && this.hosted !== undefined && !this.controller.resting;
    return unsure ? this.context.clock.tick + 1 : (this.layer?.dueTick ?? Infinity);
  }
}
