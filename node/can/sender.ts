import type { Place } from '../../core/can/fields.js';
import { arbitrationKey, type Frame } from '../../core/can/frame.js';
import { type EncodedFrame, encodeFrame } from '../../core/can/frame-encoder.js';
import { checkpoint, type Restore, restoreAll } from '../../core/checkpoint.js';
import type { DropReason, Transmission } from '../../core/link/events.js';
import { type Offer, REPEATING } from '../../core/link/messages.js';
import type { Message } from '../../core/model/scenario.js';
import type { Layer } from '../layers/layer.js';
import type { StationContext } from '../lockstep/station.js';
import { DeadlineWatch } from '../transmit/deadline-watch.js';
import { Mailbox, type OnDrop } from '../transmit/mailbox.js';
import { Traffic } from '../transmit/traffic.js';
import { createRealMailbox } from './controllers.js';
import { Outgoing } from './outgoing.js';

const MOST_QUEUED_HINTS = 1024;
/** Behind every frame that a mailbox ranks. */
const LAST_RANK = 2 ** 52;

/** The transmit side of a CAN station: releases traffic into the mailbox, and reports outcomes. */
export class Sender {
  readonly mailbox: Mailbox;
  /** A failed CRC generator. */
  badCrc = false;
  private readonly traffic: Traffic;
  private readonly deadlines: DeadlineWatch;
  /** By message. Like the application that sends them, they are never rolled back. */
  private readonly broadcasts = new Map<number, number>();
  private babble: Outgoing | undefined = undefined;
  /** Frames that are not scenario traffic get negative serials. */
  private lastSerial = REPEATING;
  private encodedInFlight: EncodedFrame | undefined = undefined;

  constructor(
    private readonly context: StationContext,
    private readonly layer: Layer | undefined,
    private readonly onDone: (outgoing: Outgoing, outcome: 'sent' | DropReason) => void,
  ) {
    this.traffic = new Traffic(context, layer);
    this.deadlines = new DeadlineWatch(context);
    const onDrop: OnDrop = (outgoing, reason) => this.reportDrop(outgoing, reason);
    this.mailbox = createRealMailbox(context, onDrop) ?? layer?.createMailbox?.(onDrop) ?? new Mailbox(onDrop);
  }

  get dueTick(): number {
    return Math.min(this.traffic.dueTick, this.deadlines.dueTick, this.mailbox.dueTick);
  }

  wake(): void {
    const { tick } = this.context.clock;
    this.deadlines.wake();
    if (tick >= this.mailbox.dueTick) this.mailbox.wake();
    while (tick >= this.traffic.dueTick) {
      const outgoing = this.traffic.take();
      this.enqueue(this.layer?.finishFrame?.(outgoing) ?? outgoing);
    }
  }

  /** A frame released now. If the node has a plain message with this identifier, it counts as an instance of that. */
  release(frame: Frame, message = this.plainMessageFor(frame)): Outgoing {
    const { clock, time } = this.context;
    const deadlineTick = message?.deadlineNs === undefined ? Infinity : clock.tick + time.floorTick(message.deadlineNs);
    return new Outgoing({
      serial: --this.lastSerial,
      frame,
      readyTick: clock.tick,
      message: message?.index,
      deadlineTick,
    });
  }

  /** Returns the serial, as do the next three. */
  enqueue(outgoing: Outgoing): number {
    this.deadlines.add(outgoing);
    this.mailbox.add(outgoing);
    return outgoing.serial;
  }

  /** The next instance of a message that the application broadcasts. */
  queueBroadcast(message: Message, data: Uint8Array): number {
    const { index, id, extended, remote, fd, brs, dlc } = message;
    const instance = this.broadcasts.get(index) ?? 0;
    this.broadcasts.set(index, instance + 1);
    const outgoing = this.release({ id, extended, remote, fd, brs, esi: false, dlc, data }, message);
    return this.enqueue(this.layer?.wrap?.(outgoing, instance) ?? outgoing);
  }

  queueCopy(frame: Frame, origin: Transmission): number {
    const outgoing = new Outgoing({ serial: --this.lastSerial, frame, readyTick: this.context.clock.tick });
    this.context.outbox.emit({ type: 'copy', serial: outgoing.serial, sof: origin.sof, crc: origin.crc });
    return this.enqueue(outgoing);
  }

  queueControl(frame: Frame): number {
    return this.enqueue(
      new Outgoing({ serial: --this.lastSerial, frame, readyTick: this.context.clock.tick, stream: 'control' }),
    );
  }

  /** Takes a frame back, unless it is on the bus. Returns whether it did. */
  withdraw(serial: number): boolean {
    const outgoing = this.mailbox.queue.find((queued) => queued.serial === serial);
    if (outgoing === undefined || outgoing === this.mailbox.inFlight) return false;
    this.drop(outgoing, 'withdrawn');
    return true;
  }

  /** Sends `frame` back to back until called without one. */
  setBabble(frame: Frame | undefined): void {
    if (this.babble !== undefined) this.withdraw(this.babble.serial);
    const { tick } = this.context.clock;
    this.babble = frame && new Outgoing({ serial: --this.lastSerial, frame, readyTick: tick });
    if (this.babble !== undefined) this.enqueue(this.babble);
  }

  start(errorPassive: boolean): EncodedFrame | undefined {
    const outgoing = this.mailbox.start();
    if (outgoing === undefined) return undefined;
    const { frame } = outgoing;
    const esi = frame.fd && errorPassive;
    return (this.encodedInFlight =
      esi || this.badCrc ? encodeFrame({ ...frame, esi: esi || frame.esi }, this.badCrc) : outgoing.encoded);
  }

  /** The frame in flight lost arbitration or was destroyed. */
  interrupt(field?: Place): void {
    const { inFlight } = this.mailbox;
    if (inFlight !== undefined && this.context.plan.node.singleShot) this.drop(inFlight, 'single-shot');
    else this.mailbox.interrupt(field);
  }

  giveUp(reason: DropReason): void {
    this.drop(this.mailbox.inFlight as Outgoing, reason);
  }

  sent(): void {
    const { clock, outbox, time } = this.context;
    const outgoing = this.mailbox.inFlight as Outgoing;
    this.deadlines.sent(outgoing);
    this.mailbox.remove(outgoing);
    outbox.emit({
      type: 'sent',
      serial: outgoing.serial,
      message: outgoing.message,
      responseUs: time.usSince(outgoing.release, clock.tick),
      delayUs: time.toUs(clock.tick - outgoing.readyTick),
    });
    this.onDone(outgoing, 'sent');
    if (outgoing === this.babble) this.setBabble(outgoing.frame);
  }

  offers(horizonTick: number): Offer[] {
    const { mailbox } = this;
    const toOffer = (outgoing: Outgoing, readyTick: number): Offer => {
      const flying = outgoing === mailbox.inFlight;
      const { length, dataPhaseFrom, levels } = (flying && this.encodedInFlight) || outgoing.encoded;
      const serial = outgoing === this.babble ? REPEATING : outgoing.serial;
      return { serial, readyTick, rank: mailbox.hintRank(outgoing), key: outgoing.key, length, dataPhaseFrom, levels };
    };
    const offers = mailbox.queue.slice(0, MOST_QUEUED_HINTS).map((next) => toOffer(next, mailbox.hintReadyTick(next)));
    let message: number | undefined;
    let readyTick = 0;
    for (const next of this.traffic.upcoming(horizonTick)) {
      // With more jitter than period, an instance still waits for the one before it.
      readyTick = Math.max(mailbox.hintReadyTick(next), next.message === message ? readyTick : 0);
      message = next.message;
      offers.push(toOffer(next, readyTick));
    }
    return offers;
  }

  offersBehindQueue(frames: readonly Frame[], readyTick: number): Offer[] {
    return frames.map((frame, i) => {
      const { length, dataPhaseFrom, levels } = encodeFrame(frame);
      return { serial: 0, readyTick, rank: LAST_RANK + i, key: arbitrationKey(frame), length, dataPhaseFrom, levels };
    });
  }

  settle(): void {
    this.traffic.settle();
  }

  finish(): void {
    const { clock, outbox, time } = this.context;
    for (const outgoing of this.traffic.overdue(clock.tick)) this.deadlines.add(outgoing);
    if (this.mailbox.queue.length === 0) return;
    const oldest = this.mailbox.queue.reduce((a, b) => (b.readyTick < a.readyTick ? b : a));
    outbox.emit({ type: 'waiting', message: oldest.message, delayUs: time.toUs(clock.tick - oldest.readyTick) });
  }

  save(): Restore {
    return restoreAll(checkpoint(this), this.traffic.save(), this.deadlines.save(), this.mailbox.save());
  }

  private plainMessageFor({ id, extended, remote }: Frame): Message | undefined {
    const { messages } = this.context.plan.node;
    return messages.find((m) => m.id === id && m.extended === extended && m.remote === remote && m.class === undefined);
  }

  private drop(outgoing: Outgoing, reason: DropReason): void {
    this.mailbox.remove(outgoing);
    this.reportDrop(outgoing, reason);
  }

  private reportDrop(outgoing: Outgoing, reason: DropReason): void {
    const { serial, message } = outgoing;
    this.deadlines.dropped(outgoing);
    this.context.outbox.emit({ type: 'dropped', serial, message, reason });
    this.onDone(outgoing, reason);
  }
}
