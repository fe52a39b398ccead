import type { Controller } from '../../core/can/controller.js';
import type { ControllerHost } from '../../core/can/controller-host.js';
import { ackOffset, type EncodedFrame } from '../../core/can/frame-encoder.js';
import type { FrameReader } from '../../core/can/frame-reader.js';
import { FrameScanner, hasGoodTail } from '../../core/can/frame-scanner.js';
import { INTERMISSION_BITS, TAIL_BITS } from '../../core/can/frame.js';
import { commonRun, DOMINANT, findLevel, levelAt, overlay, setLevel } from '../../core/wire/line.js';
import type { Outbox } from '../lockstep/outbox.js';
import type { PositionMarks } from './position-marks.js';
import type { LeapWindow } from '../lockstep/station.js';

const scanner = new FrameScanner();
const GIVE_UP = -1;

/**
 * Where most stations spend most of a run: idle stretches and good classical frames, their own or others'. This takes
 * them a frame at a time, and makes the calls that the controller would make, in the same slots. It keeps no state, and
 * leaves the controller idle throughout. Any other frame it gives back to the controller at SOF.
 */
export class GoodFrames {
  /** While the host is told of a frame: that frame, which the controller has not read. */
  told: Pick<FrameReader, 'frame' | 'crc'> | undefined = undefined;

  constructor(
    private readonly host: ControllerHost,
    private readonly controller: Controller,
    private readonly marks: PositionMarks,
    private readonly outbox: Outbox,
    /** The Receipt flags of a frame received, if that is all that the host would do about it. Otherwise it is told. */
    private readonly receipt: number | undefined,
  ) {}

  /** The controller is idle, and has yet to drive slot `first`. Returns the slot whose drive is the controller's. */
  pass(window: LeapWindow, first: number): number {
    for (let slot = first; ;) {
      window.wakeThrough(slot);
      const own = this.host.frameToSend();
      const next = own === undefined ? this.listen(window, slot) : this.contend(window, slot, own);
      if (next <= slot) return slot;
      slot = next;
    }
  }

  /** With nothing to send, nothing changes before the next wake. Returns the slot that it got to. */
  private listen(window: LeapWindow, from: number): number {
    const { view } = window;
    const until = Math.min(window.due, window.last);
    if (this.receipt === undefined) return this.listenAndTell(window, from, until);
    let slot = from;
    while (slot < until) {
      const sof = findLevel(view, DOMINANT, slot, until);
      slot = sof < until ? this.receive(window, sof) : GIVE_UP;
      if (slot === GIVE_UP) return sof;
    }
    return slot;
  }

  /** One frame at most, since the host may answer it. The first idle slot is the controller's, for `onIdle`. */
  private listenAndTell(window: LeapWindow, from: number, until: number): number {
    const sof = findLevel(window.view, DOMINANT, from, until);
    if (sof > from && this.controller.justIdle) return from;
    return sof < until ? Math.max(sof, this.receive(window, sof)) : sof;
  }

  /** This and the next two return the slot after the frame's intermission. The host loses arbitration at `lostAt`. */
  private receive(window: LeapWindow, sof: number, lostAt = GIVE_UP): number {
    const { host, receipt } = this;
    const crcDelimiter = scanner.scan(window.view, sof, window.last);
    if (crcDelimiter < 0) return GIVE_UP;
    const lastEofBit = crcDelimiter + TAIL_BITS - 1;
    setLevel(window.levels, crcDelimiter + 1, DOMINANT);
    if (receipt === undefined) {
      window.advanceTo(sof + 1);
      host.onFrameStart();
    }
    if (lostAt !== GIVE_UP) {
      window.advanceTo(lostAt + 1);
      host.onArbitrationLost();
    }
    if (receipt === undefined) {
      window.advanceTo(lastEofBit);
      this.told = scanner;
      host.onReceived();
      this.endFrame();
    } else this.outbox.receipt(receipt, window.start + sof, scanner.crc, window.start + lastEofBit);
    return lastEofBit + 1 + INTERMISSION_BITS;
  }

  private contend(window: LeapWindow, sof: number, own: EncodedFrame): number {
    if (this.marks.armed.length > 0 || sof + own.length + INTERMISSION_BITS > window.last) return GIVE_UP;
    const ack = ackOffset(own.length);
    const agreed = commonRun(window.view, sof, own.levels, 0, ack);
    if (agreed === ack) return this.send(window, sof, own);
    if (agreed >= own.arbitrationBits || levelAt(own.levels, agreed) === DOMINANT) return GIVE_UP;
    // If the winner's frame is good, the bit that differs is no stuff bit.
    const next = this.receive(window, sof, sof + agreed);
    if (next !== GIVE_UP) overlay(window.levels, sof, own.levels, 0, agreed);
    return next;
  }

  private send(window: LeapWindow, sof: number, own: EncodedFrame): number {
    const { host } = this;
    if (own.dataPhaseFrom > 0 || this.controller.counters.tec > 0) return GIVE_UP;
    if (!hasGoodTail(window.view, sof + own.length - TAIL_BITS)) return GIVE_UP;
    overlay(window.levels, sof, own.levels, 0, own.length);
    window.advanceTo(sof + 1);
    host.onFrameStart();
    window.advanceTo(sof + own.arbitrationBits);
    host.onAttempt(own);
    window.advanceTo(sof + own.length);
    if (this.receipt === undefined) this.told = { crc: own.crc, frame: () => own.frame };
    host.onSent();
    if (this.receipt === undefined) this.endFrame();
    return sof + own.length + INTERMISSION_BITS;
  }

  private endFrame(): void {
    this.told = undefined;
    this.controller.passedFrame();
  }
}
