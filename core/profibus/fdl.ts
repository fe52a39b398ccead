import { checkpoint, type Restore, restoreAll } from '../checkpoint.js';
import { commonRun, DOMINANT, findLevel, levelAt, type Line, overlay, RECESSIVE } from '../wire/line.js';
import { Master, type MasterHost } from './master.js';
import type { RingParameters } from './parameters.js';
import { Receiver } from './receiver.js';
import { Responder, type ResponderHost } from './responder.js';
import { CHARACTER_BITS, encodeCharacters, isRequest, REPLY, type Telegram, telegramBytes } from './telegram.js';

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
  /** The bits of its own telegram that are still to be read back, and whether that is a token. */
  bitsLeft = 0;
  sendsToken = false;
  private readonly receiver = new Receiver();
  private readonly responder: Responder;
  private reply: Telegram | undefined = undefined;
  private levels: Line | undefined = undefined;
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

  drive(): number {
    if (this.levels === undefined && this.idleBitsToGo <= 0 && this.receiver.resting) {
      const telegram = this.reply ?? (this.master as Master).act();
      const bytes = telegramBytes(telegram);
      this.reply = undefined;
      this.levels = encodeCharacters(bytes);
      this.bitsLeft = CHARACTER_BITS * bytes.length;
      this.bitsSent = 0;
      this.sendsToken = telegram.kind === 'token';
      this.echoIsBad = false;
      this.host.onTelegram(bytes);
    }
    return this.levels === undefined ? RECESSIVE : levelAt(this.levels, this.bitsSent);
  }

  sample(level: number): void {
    if (this.levels !== undefined) return this.readBack(level === levelAt(this.levels, this.bitsSent++));
    const heard = this.receiver.push(level);
    if (heard === undefined) return;
    this.reply = undefined;
    this.master?.hear(heard);
    if (heard === 'garbled') this.host.onGarbled();
    else if (isRequest(heard))
      this.reply = this.responder.answer(heard, this.master?.stationTypeFor(heard.from) ?? REPLY.slave);
  }

  /**
   * Samples slots from `from` on, short of `to`, as long as nothing comes of them: idle bits, and a telegram's bits
   * before its last. ANDs what it drives after each into `driven`, and returns the first slot that it did not sample.
   */
  leap(view: Line, from: number, to: number, driven?: Line): number {
    const { receiver, levels } = this;
    if (levels !== undefined) {
      const bits = commonRun(view, from, levels, this.bitsSent, Math.min(to - from, this.bitsLeft - 1));
      if (driven !== undefined) overlay(driven, from + 1, levels, this.bitsSent + 1, bits);
      this.bitsSent += bits;
      this.bitsLeft -= bits;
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

  private get idleBitsToGo(): number {
    return (this.reply ? this.ring.replyBits : (this.master?.waitBits ?? Infinity)) - this.receiver.idleBits;
  }

  private readBack(asSent: boolean): void {
    this.echoIsBad ||= !asSent;
    if (--this.bitsLeft > 0) return;
    this.levels = undefined;
    this.receiver.reset();
    this.master?.sent();
    this.badEchoes = this.echoIsBad ? this.badEchoes + 1 : 0;
    if (this.badEchoes >= BAD_ECHOES) this.master?.collided();
  }
}
