import { checkpoint, type Restore, restoreAll } from '../checkpoint.js';
import { commonRun, DOMINANT, findLevel, levelAt, type Line, overlay, RECESSIVE } from '../wire/line.js';
import { Master, type MasterHost } from './master.js';
import type { RingParameters } from './parameters.js';
import { Receiver } from './receiver.js';
import { Responder, type ResponderHost } from './responder.js';
import { type Sending, sendingOf } from './sending.js';
import { isRequest, REPLY, type Telegram } from './telegram.js';
import type { Transfer } from './transfer.js';

export interface StationRole {
  readonly address: number;
  readonly master: boolean;
}

export interface FdlHost extends MasterHost, ResponderHost {
  /** Its first bit is in the slot being driven. */
  onTelegram(bytes: Uint8Array): void;
  onGarbled(): void;
}

/** One bad echo is noise; this many in a row is a second token. */
const BAD_ECHOES = 2;

/** A PROFIBUS station's data link layer. In each slot, call `drive` and then `sample` with the level of the line. */
export class Fdl {
  readonly master: Master | undefined;
  private readonly receiver = new Receiver();
  private readonly responder: Responder;
  private reply: Telegram | undefined = undefined;
  private sending: Sending | undefined = undefined;
  private bitsSent = 0;
  private echoIsBad = false;
  private badEchoes = 0;

  constructor(
    { address, master }: StationRole,
    private readonly ring: RingParameters,
    private readonly host: FdlHost,
  ) {
    this.master = master ? new Master(address, ring, host) : undefined;
    this.responder = new Responder(address, host);
  }

  /** The bits of its own telegram that are still to be read back. */
  get bitsLeft(): number {
    return this.sending === undefined ? 0 : this.sending.length - this.bitsSent;
  }

  get sendsToken(): boolean {
    return this.sending?.telegram.kind === 'token';
  }

  /** It is in the middle of no telegram, its own or another's. */
  get resting(): boolean {
    return this.sending === undefined && this.receiver.resting;
  }

  /** The telegram whose first bit it has just driven. */
  get starting(): Sending | undefined {
    return this.bitsSent === 0 ? this.sending : undefined;
  }

  /** For how many slots of idle line, from the next that it drives, it will do nothing but count them. */
  get quietBits(): number {
    return this.resting ? Math.max(0, this.idleBitsToGo) : 0;
  }

  drive(): number {
    if (this.resting && this.idleBitsToGo <= 0) {
      this.sending = sendingOf(this.reply ?? (this.master as Master).act());
      this.reply = undefined;
      this.echoIsBad = false;
      this.host.onTelegram(this.sending.bytes);
    }
    return this.sending === undefined ? RECESSIVE : levelAt(this.sending.levels, this.bitsSent);
  }

  sample(level: number): void {
    const { sending } = this;
    if (sending === undefined) {
      const heard = this.receiver.push(level);
      if (heard !== undefined) this.hear(heard);
      return;
    }
    if (level !== levelAt(sending.levels, this.bitsSent)) this.echoIsBad = true;
    if (++this.bitsSent === sending.length) this.endSending();
  }

  /** As `drive` and `sample` for that many idle slots, which must be at most `quietBits`. */
  sampleIdle(bits: number): void {
    this.receiver.idleBits += bits;
  }

  /** As `sample` for each bit of an undisturbed telegram. It must be `resting`, or `starting` that telegram. */
  sampleTelegram(telegram: Telegram): void {
    if (this.sending !== undefined) return this.endSending();
    this.receiver.reset();
    this.hear(telegram);
  }

  /**
   * Samples slots from `from` on, short of `to`, as long as nothing comes of them: idle bits, and a telegram's bits
   * before its last. ANDs what it drives after each into `driven`, and returns the first slot that it did not sample.
   */
  leap(view: Line, from: number, to: number, driven?: Line): number {
    const { receiver, sending } = this;
    if (sending !== undefined) {
      const { levels } = sending;
      const bits = commonRun(view, from, levels, this.bitsSent, Math.min(to - from, this.bitsLeft - 1));
      if (driven !== undefined) overlay(driven, from + 1, levels, this.bitsSent + 1, bits);
      this.bitsSent += bits;
      return from + bits;
    }
    let slot = from;
    if (receiver.resting) {
      slot = findLevel(view, DOMINANT, from, Math.min(to, from + Math.max(0, this.idleBitsToGo - 1)));
      receiver.idleBits += slot - from;
    }
    return receiver.pushCharacters(view, slot, to);
  }

  save(): Restore {
    return restoreAll(checkpoint(this), this.receiver.save(), this.responder.save(), this.master?.save());
  }

  /** A reader's values must go into a new data link layer. */
  transfer(transfer: Transfer): void {
    const telegram = transfer.telegram(this.sending?.telegram);
    this.sending ??= telegram && sendingOf(telegram);
    this.bitsSent = transfer.number(this.bitsSent) % (this.sending?.length ?? 1);
    this.reply = transfer.telegram(this.reply);
    this.echoIsBad = transfer.flag(this.echoIsBad);
    this.badEchoes = transfer.number(this.badEchoes);
    this.receiver.transfer(transfer);
    this.responder.transfer(transfer);
    this.master?.transfer(transfer);
  }

  private get idleBitsToGo(): number {
    return (this.reply ? this.ring.replyBits : (this.master?.waitBits ?? Infinity)) - this.receiver.idleBits;
  }

  private hear(heard: Telegram | 'garbled'): void {
    this.reply = undefined;
    this.master?.hear(heard);
    if (heard === 'garbled') this.host.onGarbled();
    else if (isRequest(heard))
      this.reply = this.responder.answer(heard, this.master?.stationTypeFor(heard.from) ?? REPLY.slave);
  }

  private endSending(): void {
    this.sending = undefined;
    this.bitsSent = 0;
    this.receiver.reset();
    this.master?.sent();
    this.badEchoes = this.echoIsBad ? this.badEchoes + 1 : 0;
    if (this.badEchoes >= BAD_ECHOES) this.master?.collided();
  }
}
