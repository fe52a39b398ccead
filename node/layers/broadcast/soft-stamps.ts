import { worstCaseTicks } from '../../../core/can/frame-time.js';
import { type Laxity, priorityAt, statedDeadlineAt } from '../../../core/link/offer.js';
import {
  DEADLINE_MODULUS,
  deadlineId,
  priorityOf,
  SEQUENCE_MODULUS,
  SOFT_BAND,
} from '../../../core/model/broadcast-format.js';
import type { CanMessage } from '../../../core/model/scenario.js';
import type { Outgoing } from '../../can/outgoing.js';
import type { StationContext } from '../../lockstep/station.js';
import { type Catalogue, headerOf, restamped } from './catalogue.js';

/** What a sender writes into a soft message's identifier and header. */
export class SoftStamps {
  private readonly bootTick: number;

  constructor(
    private readonly context: StationContext<CanMessage>,
    private readonly catalogue: Catalogue,
    private readonly quantumTicks: number,
  ) {
    this.bootTick = context.clock.tick;
  }

  get restarted(): boolean {
    return this.bootTick > 0;
  }

  /** The header if the message is queued at its `readyTick`. */
  header(outgoing: Outgoing, sequence: number, deadline = this.deadlineOf(outgoing)): number {
    return (deadline % DEADLINE_MODULUS) * SEQUENCE_MODULUS + (sequence % SEQUENCE_MODULUS);
  }

  laxity(outgoing: Outgoing): Laxity {
    const { message, deadlineTick } = outgoing;
    const frameTicks = worstCaseTicks(this.catalogue.ofMessage(message).message, this.context.time);
    return {
      latestStartTick: deadlineTick - frameTicks,
      quantumTicks: this.quantumTicks,
      deadline: this.deadlineOf(outgoing),
    };
  }

  id(outgoing: Outgoing, tick = this.context.clock.tick): number {
    return deadlineId(priorityAt(this.laxity(outgoing), tick), this.catalogue.ofMessage(outgoing.message));
  }

  /** The next priority to the one that the frame was last sent with. After a flag, SRTD allows any in the band. */
  idBeside({ message, frame }: Outgoing): number {
    const priority = priorityOf(frame);
    return deadlineId(priority < SOFT_BAND.lowest ? priority + 1 : priority - 1, this.catalogue.ofMessage(message));
  }

  /**
   * The message as it enters the queue now, behind `previous` of its subject. Jitter may have held it past its
   * `readyTick`, and a full queue may have dropped the instances between the two.
   */
  queued(outgoing: Outgoing, previous: Outgoing | undefined): Outgoing {
    const { tick } = this.context.clock;
    const wasHeld = Math.floor(tick / this.quantumTicks) >= this.deadlineOf(outgoing);
    const timely = wasHeld ? outgoing.with({ readyTick: tick }) : outgoing;
    const sequence = previous === undefined ? headerOf(outgoing.frame) : headerOf(previous.frame) + 1;
    return this.restamp(timely, outgoing.frame.id, this.header(timely, sequence));
  }

  /** The message as it enters arbitration now, with the identifier `id`. */
  offered(outgoing: Outgoing, id: number): Outgoing {
    const deadline = statedDeadlineAt(this.laxity(outgoing), this.context.clock.tick);
    return this.restamp(outgoing, id, this.header(outgoing, headerOf(outgoing.frame), deadline));
  }

  private restamp(outgoing: Outgoing, id: number, header: number): Outgoing {
    const { frame } = outgoing;
    return id === frame.id && header === headerOf(frame)
      ? outgoing
      : outgoing.with({ frame: restamped(frame, id, header) });
  }

  /** In quanta. It lies after the moment of queueing (assumption A4), and after any deadline from before a restart. */
  private deadlineOf({ message, deadlineTick, readyTick }: Outgoing): number {
    const { quantumTicks, bootTick } = this;
    const relativeTicks = this.context.time.floorTick(this.catalogue.ofMessage(message).message.deadlineNs ?? 0);
    const sinceBoot = bootTick === 0 ? 0 : Math.ceil((bootTick + relativeTicks) / quantumTicks) + 1;
    return Math.max(Math.ceil(deadlineTick / quantumTicks), Math.floor(readyTick / quantumTicks) + 1, sinceBoot);
  }
}
