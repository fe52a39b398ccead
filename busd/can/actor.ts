import { Controller } from '../../core/can/controller.js';
import type { ControllerHost } from '../../core/can/controller-host.js';
import type { Place } from '../../core/can/fields.js';
import { BUS_FREE_BITS, type Frame, INTERMISSION_BITS } from '../../core/can/frame.js';
import { type EncodedFrame, encodeFrame } from '../../core/can/frame-encoder.js';
import { fixesFrame } from '../../core/link/offer.js';
import { levelAt, RECESSIVE } from '../../core/wire/line.js';
import type { Bid } from './bid.js';
import type { Draft } from './draft.js';
import type { NodeModel } from './node-model.js';

/** No arbitration field is longer. A transmitter reports its attempt by then. */
export const ARBITRATION_SLOTS = 40;

/** A controller in a rehearsal. It plays one node in full, or a chorus of nodes that receive alike. */
export class Actor implements ControllerHost {
  readonly controller: Controller;
  /** Only then does it send frames. */
  solo = false;
  /** The slot from which it is idle or suspended, unless it sees a dominant one first. */
  idleSlot = Infinity;
  private readonly joinSlot: number;
  private bid: Bid | undefined = undefined;
  private frame: Frame | undefined = undefined;
  private sampling = false;

  /** `slot` is the one that it drives next. */
  constructor(
    private readonly draft: Draft,
    public nodes: NodeModel[],
    private slot: number,
  ) {
    const [{ spec, counters, rejectsEveryCrc, joinSlot }] = nodes;
    this.joinSlot = joinSlot;
    this.controller = new Controller(this, spec);
    this.controller.rejectsEveryCrc = rejectsEveryCrc;
    this.controller.counters.tec = counters.tec;
    this.controller.counters.rec = counters.rec;
    for (let i = Math.min(BUS_FREE_BITS, slot - joinSlot); i > 0; i--) this.controller.sample(RECESSIVE);
  }

  get resting(): boolean {
    return this.idleSlot <= this.slot || this.controller.counters.busOff;
  }

  sample(level: number): void {
    if (this.slot++ < this.joinSlot) return;
    this.sampling = true;
    this.controller.sample(level);
    this.sampling = false;
  }

  /** Hands its counters to the nodes that it plays. */
  shareCounters(): void {
    const { tec, rec } = this.controller.counters;
    for (const { counters } of this.nodes) counters.rec = rec;
    if (this.solo) this.nodes[0].counters.tec = tec;
  }

  // ControllerHost

  frameToSend(): EncodedFrame | undefined {
    if (!this.solo) return undefined;
    this.shareCounters();
    // A frame that joins in at the third intermission bit has its SOF behind it.
    const sof = this.slot - Number(this.sampling);
    const encoded = (sof < 0 ? this.reportedFrame(sof) : undefined) ?? this.hintedFrame(sof);
    this.frame = encoded?.frame;
    return encoded;
  }

  onFrameStart(): void {
    this.idleSlot = Infinity;
  }

  onAttempt(): void {
    this.draft.frames++;
  }

  onArbitrationLost(): void {
    this.onAttemptFailed();
  }

  onAttemptFailed(field?: Place): void {
    if (this.bid === undefined || this.frame === undefined) return;
    if (this.nodes[0].spec.singleShot) this.draft.bids.discard(this.bid);
    else if (fixesFrame(field)) this.bid.fix(this.frame);
  }

  onSent(): void {
    if (this.bid !== undefined) this.draft.bids.sent(this.bid);
    this.onDelimiterEnd();
  }

  onReceived(): void {
    this.idleSlot = this.slot + 1 + INTERMISSION_BITS;
    // No actor plays a node that only listens. It is likely to accept what any other does.
    const { window, members } = this.draft;
    const receives = (node: number) =>
      this.nodes.some(({ index }) => index === node) ||
      members.some(({ index, spec }) => index === node && spec.listenOnly);
    window.listener?.onFrame(this.slot, this.controller.reader.frame(), receives);
  }

  onError(): void {
    this.idleSlot = Infinity;
  }

  onOverload(): void {
    this.idleSlot = Infinity;
  }

  onFlagsEnd(): void {}

  onDelimiterEnd(): void {
    this.idleSlot = this.slot + INTERMISSION_BITS;
    if (!this.controller.transmitter) return;
    this.shareCounters();
    this.nodes[0].endTransmission(this.slot);
  }

  onIntegrated(): void {
    this.idleSlot = this.slot;
  }

  onIdle(): void {}

  private reportedFrame(sof: number): EncodedFrame | undefined {
    const { history, window, bids } = this.draft;
    const attempt = history.attemptOf(this.nodes[0].index, window.start + sof);
    if (attempt === undefined) return undefined;
    this.bid = bids.reported(this.nodes[0], attempt.serial);
    const sound = encodeFrame(attempt.frame);
    return sound.crc === attempt.crc ? sound : encodeFrame(attempt.frame, true);
  }

  private hintedFrame(sof: number): EncodedFrame | undefined {
    if (sof < -ARBITRATION_SLOTS) return undefined;
    const { bids, tick } = this.draft;
    const bid = (this.bid = bids.entrants(sof, tick).find(({ node }) => node === this.nodes[0]));
    if (bid === undefined) return undefined;
    const encoded = bid.encode();
    if (encoded === undefined) bids.discard(bid);
    return encoded && sof < 0 && this.isRefuted(encoded, sof) ? undefined : encoded;
  }

  /** Had the node sent this frame, it would have met a bit error by now, and reported the attempt. */
  private isRefuted({ levels }: EncodedFrame, sof: number): boolean {
    const { history, window } = this.draft;
    const until = Math.min(0, this.draft.firstFlipFrom(sof));
    for (let slot = sof; slot < until; slot++) {
      const level = history.levelIn(window.start + slot);
      if (level !== levelAt(levels, slot - sof)) return level === RECESSIVE;
    }
    return false;
  }
}
