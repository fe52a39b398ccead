import type { Place } from '../../../core/can/fields.js';
import { type Frame, makeFrame } from '../../../core/can/frame.js';
import { checkpoint, type Restore } from '../../../core/checkpoint.js';
import type { Transmission } from '../../../core/link/events.js';
import { BASELINE_DATA, BASELINE_SEQUENCE_MODULUS, baselineId } from '../../../core/model/broadcast-format.js';
import type { BroadcastSpec, Subject } from '../../../core/model/scenario.js';
import type { Sequel } from '../../can/hints.js';
import type { Outgoing } from '../../can/outgoing.js';
import type { Layer, LayerPort } from '../layer.js';
import { Catalogue, frameOf } from './catalogue.js';

/** The copies seen of one frame, data or control. */
interface Sighting {
  readonly copies: number;
  readonly lastTick: number;
  /** This node's own copy, while that may be queued. */
  readonly serial?: number;
}

/** RELCAN's kept copy, or an entry of TOTCAN's queue. */
interface Held {
  readonly subject: Subject;
  readonly frame: Frame;
  readonly transmission: Transmission;
  readonly expiryTick: number;
  readonly accepted: boolean;
}

/** A sighting is forgotten after this many timeouts, so that a sequence number can come round again. */
const MEMORY_TIMEOUTS = 16;

/** RELCAN's CONFIRM or TOTCAN's ACCEPT. */
function controlFrameFor({ id }: Frame): Frame {
  return makeFrame({ id: id & ~BASELINE_DATA, extended: true, remote: true });
}

/** EDCAN, RELCAN and TOTCAN of Rufino and others, from second-hand descriptions. They ignore a message's class. */
export class BaselineBroadcast implements Layer {
  private readonly catalogue: Catalogue;
  private sightings = new Map<number, Sighting>();
  private held: readonly Held[] = [];

  constructor(
    private readonly port: LayerPort,
    private readonly spec: BroadcastSpec,
  ) {
    this.catalogue = new Catalogue(spec);
  }

  get dueTick(): number {
    return this.held.find(({ accepted }) => !accepted)?.expiryTick ?? Infinity;
  }

  /** No CONFIRM: the sender may have crashed, so RELCAN spreads the copy. No ACCEPT: TOTCAN drops the message. */
  wake(): void {
    const expired = this.held.filter(
      ({ accepted, expiryTick }) => !accepted && expiryTick <= this.port.context.clock.tick,
    );
    this.held = this.held.filter((held) => !expired.includes(held));
    for (const { frame, transmission } of expired) {
      if (this.spec.scheme === 'relcan') this.diffuse(frame, transmission);
      else this.sightings.delete(frame.id);
    }
    this.deliverAccepted();
  }

  wrap(outgoing: Outgoing, instance: number): Outgoing {
    const subject = this.catalogue.ofMessage(outgoing.message);
    const id = baselineId(subject, instance % BASELINE_SEQUENCE_MODULUS);
    return outgoing.with({ stream: subject.message.class, frame: frameOf(subject, id, [], outgoing.frame.data) });
  }

  sequelsOf({ frame, stream }: Outgoing): Sequel[] {
    const { scheme, omissionDegree } = this.spec;
    // What this node relays of others' is not answered again.
    if (stream === 'plain' || this.catalogue.ofFrame(frame)?.message.sender !== this.port.context.plan.node.name)
      return [];
    const control = scheme === 'edcan' || frame.remote ? undefined : controlFrameFor(frame);
    const sequels: Sequel[] = control ? [{ frame: control, queuedBy: 'sender' }] : [];
    if (scheme !== 'relcan' && omissionDegree > 0) sequels.push({ frame: control ?? frame, queuedBy: 'receivers' });
    return sequels;
  }

  onFrame(frame: Frame, own: Outgoing | undefined): boolean {
    const subject = this.catalogue.ofFrame(frame);
    if (subject === undefined) return false;
    const first = this.sight(frame.id);
    if (frame.remote) this.onControl(frame, first && own === undefined);
    else this.onData(subject, frame, first, own !== undefined && own.message === subject.message.index);
    return true;
  }

  /** If every node relays a frame at once, none is left to acknowledge it, ever. But then all have it: it counts. */
  onInterrupted({ serial, frame }: Outgoing, field?: Place): void {
    if (field === 'ack' && this.sightings.get(frame.id)?.serial === serial) this.sight(frame.id);
  }

  save(): Restore {
    return checkpoint(this, { sightings: new Map(this.sightings) });
  }

  private onData(subject: Subject, frame: Frame, first: boolean, original: boolean): void {
    const { scheme, timeoutTicks } = this.spec;
    const { transmission, context, sender } = this.port;
    const held = { subject, frame, transmission, expiryTick: context.clock.tick + timeoutTicks, accepted: false };
    if (scheme === 'totcan') {
      // A duplicate moves the message to the tail, where the nodes that had no earlier copy put it.
      const others = this.held.filter((other) => other.frame.id !== frame.id);
      if (first || others.length < this.held.length) this.held = [...others, held];
    } else if (first) {
      this.deliver(held);
      if (!original && scheme === 'edcan') this.diffuse(frame, transmission);
      else if (!original) this.held = [...this.held, held];
    }
    if (!original || scheme === 'edcan') return;
    sender.queueControl(controlFrameFor(frame));
  }

  private onControl(frame: Frame, spread: boolean): void {
    const isFor = (held: Held) => held.frame.id === (frame.id | BASELINE_DATA);
    if (this.spec.scheme !== 'totcan') {
      this.held = this.held.filter((held) => !isFor(held));
      return;
    }
    this.held = this.held.map((held) => (isFor(held) ? { ...held, accepted: true } : held));
    if (spread) this.diffuse(frame);
    this.deliverAccepted();
  }

  /** Counts a copy, and returns whether it is the first. */
  private sight(id: number): boolean {
    const { tick } = this.port.context.clock;
    const known = this.sightings.get(id);
    const earlier = known && tick - known.lastTick < MEMORY_TIMEOUTS * this.spec.timeoutTicks ? known : undefined;
    const copies = (earlier?.copies ?? 0) + 1;
    this.sightings.set(id, { ...earlier, copies, lastTick: tick });
    this.sightings.delete(id ^ (BASELINE_SEQUENCE_MODULUS / 2));
    if (copies > this.spec.omissionDegree && earlier?.serial !== undefined) this.port.sender.withdraw(earlier.serial);
    return earlier === undefined;
  }

  /** EDCAN: with at most j inconsistent omissions, one of j + 1 copies has reached everybody. */
  private diffuse(frame: Frame, origin?: Transmission): void {
    const { sender } = this.port;
    const sighting = this.sightings.get(frame.id);
    if (sighting === undefined || sighting.copies > this.spec.omissionDegree) return;
    this.sightings.set(frame.id, {
      ...sighting,
      serial: origin ? sender.queueCopy(frame, origin) : sender.queueControl(frame),
    });
  }

  private deliverAccepted(): void {
    for (; this.held[0]?.accepted; this.held = this.held.slice(1)) this.deliver(this.held[0]);
  }

  private deliver({ subject: { message }, frame, transmission }: Held): void {
    this.port.deliver(message, frame.data.slice(0, message.payloadBytes), transmission);
  }
}
