import { arbitrationKey, type Frame } from '../../core/can/frame.js';
import { worstCaseTicks } from '../../core/can/frame-time.js';
import { type Restore, restoreAll } from '../../core/checkpoint.js';
import {
  DEADLINE_MODULUS,
  deadlineId,
  HARD_PRIORITY,
  HEADER_BYTES,
  originNs,
  priorityOf,
  SEQUENCE_MODULUS,
  SOFT_BAND,
} from '../../core/scenario/broadcast-format.js';
import type { BroadcastSpec, Message } from '../../core/scenario/model.js';
import type { Layer, LayerPort } from '../layer.js';
import type { Mailbox, OnDrop } from '../mailbox/mailbox.js';
import type { Outgoing } from '../outgoing.js';
import type { Arrival } from './arrivals.js';
import { Catalogue, frameOf } from './catalogue.js';
import { HardDelivery, INSTANCE_MODULUS } from './hard-delivery.js';
import { LaxityMailbox } from './laxity-mailbox.js';
import { SoftDelivery } from './soft-delivery.js';

const bytesOf = (header: number) => [header >>> 8, header & 0xff];

/** Kaiser and Livani's totally ordered broadcast. It sends no frames of its own. */
export class DeadlineBroadcast implements Layer {
  private readonly catalogue: Catalogue;
  private readonly hard: HardDelivery;
  private readonly soft: SoftDelivery;
  private readonly bootTick: number;
  /** Set by the application, which is never rolled back. */
  private readonly hardPayloads = new Map<number, Uint8Array>();

  constructor(
    private readonly port: LayerPort,
    private readonly spec: BroadcastSpec,
  ) {
    const { time, clock } = port.context;
    const deliver = ({ subject, payload, transmission }: Arrival) =>
      port.deliver(subject.message, payload, transmission);
    this.catalogue = new Catalogue(spec);
    this.hard = new HardDelivery(time, deliver);
    this.soft = new SoftDelivery(time, spec.quantumTicks, deliver);
    this.bootTick = clock.tick;
  }

  get dueTick(): number {
    return Math.min(this.hard.dueTick, this.soft.dueTick);
  }

  wake(): void {
    this.hard.deliverDue(this.port.context.clock.tick);
    this.soft.wake(this.port.context.clock.tick);
  }

  createMailbox(onDrop: OnDrop): Mailbox {
    return new LaxityMailbox(onDrop, (outgoing) => this.softId(outgoing, this.port.context.clock.tick));
  }

  /** Instance numbers follow from bus time, so a sender that has restarted does not use one again. */
  wrap(outgoing: Outgoing, instance: number): Outgoing {
    const subject = this.catalogue.ofMessage(outgoing.message);
    const { message, slot } = subject;
    const { data } = outgoing.frame;
    if (slot === undefined) {
      const header = (this.deadlineOf(outgoing) % DEADLINE_MODULUS) * SEQUENCE_MODULUS + (instance % SEQUENCE_MODULUS);
      return outgoing.with({
        stream: 'soft',
        frame: frameOf(subject, this.softId(outgoing, outgoing.readyTick), bytesOf(header), data),
      });
    }
    return outgoing.with({
      stream: 'hard',
      readyTick: this.port.context.time.ceilTick(originNs(message) + slot.phaseNs, instance, message.periodNs),
      frame: frameOf(subject, deadlineId(HARD_PRIORITY, subject), bytesOf(instance % INSTANCE_MODULUS), data),
    });
  }

  finishFrame(outgoing: Outgoing): Outgoing {
    const payload = this.hardPayloads.get(outgoing.message);
    if (payload === undefined) return outgoing;
    const { id, data } = outgoing.frame;
    return outgoing.with({
      frame: frameOf(this.catalogue.ofMessage(outgoing.message), id, [data[0], data[1]], payload),
    });
  }

  broadcast(message: Message, payload: Uint8Array): number | undefined {
    if (message.class === 'hard') return void this.hardPayloads.set(message.index, payload);
    return this.port.sender.queueBroadcast(message, payload);
  }

  onFrameStart(): void {
    this.soft.onFrameStart();
  }

  onFrame(frame: Frame): boolean {
    const { transmission, sofTick } = this.port;
    const key = arbitrationKey(frame);
    const subject = this.catalogue.ofFrame(frame);
    if (subject !== undefined) {
      const payload = frame.data.slice(HEADER_BYTES, HEADER_BYTES + subject.message.payloadBytes);
      const arrival = { subject, header: (frame.data[0] << 8) | frame.data[1], payload, transmission, sofTick, key };
      if (subject.slot === undefined) this.soft.add(arrival);
      else this.hard.add(arrival);
    }
    this.soft.observe(priorityOf(frame), key, sofTick);
    return subject !== undefined;
  }

  onSignal(): void {
    this.soft.onSignal();
  }

  onIdle(): void {
    this.soft.onIdle(this.port.context.clock.tick);
  }

  save(): Restore {
    return restoreAll(this.hard.save(), this.soft.save());
  }

  /** In quanta. It lies after the moment of queueing (assumption A4), and after any deadline from before a restart. */
  private deadlineOf({ message, deadlineTick, readyTick }: Outgoing): number {
    const { time } = this.port.context;
    const { quantumTicks } = this.spec;
    const relativeTicks = time.floorTick(this.catalogue.ofMessage(message).message.deadlineNs ?? 0);
    const sinceBoot = this.bootTick === 0 ? 0 : Math.ceil((this.bootTick + relativeTicks) / quantumTicks) + 1;
    return Math.max(Math.ceil(deadlineTick / quantumTicks), Math.floor(readyTick / quantumTicks) + 1, sinceBoot);
  }

  /** Least laxity first. A frame whose deadline has passed has the band's highest priority, which SRTD relies on. */
  private softId(outgoing: Outgoing, nowTick: number): number {
    const subject = this.catalogue.ofMessage(outgoing.message);
    const laxity = outgoing.deadlineTick - worstCaseTicks(subject.message, this.port.context.time) - nowTick;
    const steps = Math.max(0, Math.floor(laxity / this.spec.quantumTicks));
    return deadlineId(Math.min(SOFT_BAND.lowest, SOFT_BAND.highest + steps), subject);
  }
}
