import type { Place } from '../../../core/can/fields.js';
import { arbitrationKey, EOF_BITS, type Frame } from '../../../core/can/frame.js';
import { checkpoint, type Restore, restoreAll } from '../../../core/checkpoint.js';
import { deadlineId, HARD_PRIORITY, HEADER_BYTES, priorityOf } from '../../../core/model/broadcast-format.js';
import { originNs } from '../../../core/model/releases.js';
import type { BroadcastSpec, CanMessage } from '../../../core/model/scenario.js';
import type { Outgoing } from '../../can/outgoing.js';
import type { Mailbox, OnDrop } from '../../transmit/mailbox.js';
import type { Layer, LayerPort } from '../layer.js';
import type { Arrival } from './arrivals.js';
import { Catalogue, frameOf, headerBytes, headerOf } from './catalogue.js';
import { HardDelivery, INSTANCE_MODULUS } from './hard-delivery.js';
import { LaxityMailbox } from './laxity-mailbox.js';
import { SoftDelivery } from './soft-delivery.js';
import { SoftStamps } from './soft-stamps.js';

/** Kaiser and Livani's totally ordered broadcast. It sends no frames of its own. */
export class DeadlineBroadcast implements Layer {
  private readonly catalogue: Catalogue;
  private readonly hard: HardDelivery;
  private readonly soft: SoftDelivery;
  private readonly stamps: SoftStamps;
  /** Set by the application. */
  private hardPayloads: ReadonlyMap<number, Uint8Array> = new Map();

  constructor(
    private readonly port: LayerPort,
    spec: BroadcastSpec,
  ) {
    const { time, clock } = port.context;
    const deliver = ({ subject, payload, transmission }: Arrival) =>
      port.deliver(subject.message, payload, transmission);
    this.catalogue = new Catalogue(spec);
    const ofClass = (kind: CanMessage['class']) => spec.subjects.filter(({ message }) => message.class === kind);
    this.hard = new HardDelivery(time, ofClass('hard'), deliver);
    // A node that joins a running bus does not know which flags it has missed.
    this.soft = new SoftDelivery(time, ofClass('soft'), spec.quantumTicks, clock.tick > 0, deliver);
    this.stamps = new SoftStamps(port.context, this.catalogue, spec.quantumTicks);
  }

  get dueTick(): number {
    return Math.min(this.hard.dueTick, this.soft.dueTick);
  }

  wake(): void {
    this.hard.deliverDue(this.port.context.clock.tick);
    this.soft.wake(this.port.context.clock.tick);
  }

  createMailbox(onDrop: OnDrop<Outgoing>): Mailbox<Outgoing> {
    return new LaxityMailbox(onDrop, this.stamps);
  }

  /** Instance numbers follow from bus time, so a sender that has restarted does not use one again. */
  wrap(outgoing: Outgoing, instance: number): Outgoing {
    const subject = this.catalogue.ofMessage(outgoing.message);
    const { message, reservation } = subject;
    const { data } = outgoing.frame;
    if (reservation === undefined) {
      const header = headerBytes(this.stamps.header(outgoing, instance));
      const id = this.stamps.id(outgoing, outgoing.readyTick);
      return outgoing.with({ stream: 'soft', frame: frameOf(subject, id, header, data) });
    }
    return outgoing.with({
      stream: 'hard',
      readyTick: this.port.context.time.ceilTick(originNs(message) + reservation.phaseNs, instance, message.periodNs),
      frame: frameOf(subject, deadlineId(HARD_PRIORITY, subject), headerBytes(instance % INSTANCE_MODULUS), data),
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

  setHardPayload(message: CanMessage, payload: Uint8Array): void {
    this.hardPayloads = new Map(this.hardPayloads).set(message.index, payload);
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
      const arrival = { subject, header: headerOf(frame), payload, transmission, sofTick, key };
      if (subject.reservation === undefined) this.soft.add(arrival);
      else this.hard.add(arrival);
    }
    this.soft.observe(priorityOf(frame), key, sofTick);
    return subject !== undefined;
  }

  onSignal(field: Place, bit: number, transmitter: boolean): void {
    const inLastEofBit = field === 'eof' && bit === EOF_BITS;
    // The sender's controller takes this for an error, but the receivers may all have the frame.
    const own = inLastEofBit && transmitter ? this.port.reader.frame() : undefined;
    if (own !== undefined && this.catalogue.ofFrame(own)?.message.class === 'soft') this.onFrame(own);
    this.soft.onSignal(inLastEofBit);
  }

  onFlagsEnd(outlasted: boolean): void {
    this.soft.onFlagsEnd(outlasted);
  }

  onIdle(): void {
    this.soft.onIdle(this.port.context.clock.tick);
  }

  save(): Restore {
    return restoreAll(checkpoint(this), this.hard.save(), this.soft.save());
  }
}
