import { checkpoint, type Restore, restoreAll } from '../../../core/checkpoint.js';
import {
  addressBits,
  DEADLINE_MODULUS,
  LATENESS_QUANTA,
  SEQUENCE_MODULUS,
  SOFT_BAND,
  softHoldTicks,
} from '../../../core/model/broadcast-format.js';
import type { TimeBase } from '../../../core/wire/time-base.js';
import { type Arrival, SeenInstances, unwrap } from './arrivals.js';

/** An idle bus proves nothing until an error-passive sender's suspend is over. */
const IDLE_BITS = 12;

interface Copy extends Arrival {
  readonly deadlineTick: number;
}

interface Placed extends Copy {
  /** Its place in the order. It depends only on the first copy that reached every node. */
  readonly orderTick: number;
}

/** Rules O1 and O2. */
function inOrder(a: Placed, b: Placed): number {
  return a.orderTick - b.orderTick || addressBits(a.subject) - addressBits(b.subject) || a.sofTick - b.sofTick;
}

/**
 * Gives each soft message a place that all nodes agree on, and delivers it once nothing can come before that place.
 * docs/broadcast.md has the argument.
 */
export class SoftDelivery {
  private waiting: readonly Placed[] = [];
  /** Copies that some node may have rejected. They have no place yet, and hold nothing up. */
  private setAside: readonly Copy[] = [];
  /** Copies that a flag followed. Their repeat may starve for longer than `seen` remembers. */
  private repeatable: readonly Copy[] = [];
  private readonly seen = new SeenInstances();
  /** The frame that was just read, and its entry in `waiting` if it was new. */
  private latest: Copy | undefined = undefined;
  private latestPlaced: Placed | undefined = undefined;
  /** The entry whose last EOF bit was dominant, until the flags are over. */
  private disputed: Placed | undefined = undefined;
  private idleSinceTick = Infinity;
  private readonly holdTicks: number;

  constructor(
    private readonly time: TimeBase,
    private readonly quantumTicks: number,
    /** A repeat with an outdated priority may be waiting somewhere. */
    private inDoubt: boolean,
    private readonly deliver: (arrival: Arrival) => void,
  ) {
    this.holdTicks = softHoldTicks(quantumTicks, time);
  }

  get dueTick(): number {
    return Math.min(this.idleProofTick, (this.waiting[0]?.orderTick ?? Infinity) + this.holdTicks);
  }

  wake(nowTick: number): void {
    if (nowTick >= this.idleProofTick) {
      const idleTick = nowTick - this.time.nominalTicks;
      this.noRepeatUpTo(Infinity, idleTick);
      this.nothingOverdueAt(idleTick);
    }
    // In overload the bus shows nothing. But whatever is read from now on gets a later place than these.
    this.deliverUpTo(nowTick - this.holdTicks);
  }

  onIdle(nowTick: number): void {
    this.onFrameStart();
    this.idleSinceTick = nowTick;
  }

  onFrameStart(): void {
    this.latest = this.latestPlaced = undefined;
    this.idleSinceTick = Infinity;
  }

  onSignal(inLastEofBit: boolean): void {
    if (this.latest !== undefined) this.repeatable = [...this.repeatable, this.latest];
    this.disputed = inLastEofBit ? this.latestPlaced : undefined;
    this.inDoubt = true;
    this.onFrameStart();
  }

  /**
   * A node that flags after this one read the last EOF bit recessive, so nobody rejected the frame. If there is none,
   * the sender found an error too and will repeat it. Every node that holds the copy comes to the same conclusion.
   */
  onFlagsEnd(outlasted: boolean): void {
    const { disputed } = this;
    this.disputed = undefined;
    if (outlasted || disputed === undefined || !this.waiting.includes(disputed)) return;
    this.waiting = this.waiting.filter((placed) => placed !== disputed);
    this.setAside = [...this.setAside, disputed];
  }

  /** Any frame, soft or not, shows that nothing of higher priority was waiting at its SOF. Call it after `add`. */
  observe(priority: number, key: number, sofTick: number): void {
    this.noRepeatUpTo(key, sofTick);
    if (priority > (this.inDoubt ? SOFT_BAND.lowest : SOFT_BAND.highest)) this.nothingOverdueAt(sofTick);
  }

  add(arrival: Arrival): void {
    const { subject, header } = arrival;
    const deadline = this.deadlineOf(arrival);
    const isSame = (copy: Copy) => copy.key === arrival.key && copy.header === header;
    const earlier = this.setAside.find(isSame);
    const unseen = this.seen.add(subject, deadline * SEQUENCE_MODULUS + (header % SEQUENCE_MODULUS));
    this.latest = { ...arrival, deadlineTick: deadline * this.quantumTicks };
    const repeated = this.repeatable.some(isSame);
    // The sender has moved on within one deadline, so the headers that it has used will soon come round again.
    const { deadlineTick } = this.latest;
    const isPast = (copy: Copy) => copy.subject === subject && copy.deadlineTick === deadlineTick;
    if (this.repeatable.some(isPast)) this.repeatable = this.repeatable.filter((copy) => !isPast(copy));
    if (earlier !== undefined) this.setAside = this.setAside.filter((copy) => copy !== earlier);
    else if (!unseen || repeated) return;
    this.latestPlaced = this.place(this.latest, arrival.sofTick);
  }

  save(): Restore {
    return restoreAll(checkpoint(this), this.seen.save());
  }

  /** When the bus will have been idle for long enough, and that is of use. */
  private get idleProofTick(): number {
    const bit = this.time.nominalTicks;
    const firstTick = this.inDoubt ? 0 : (this.waiting[0]?.orderTick ?? Infinity);
    return Math.max(this.idleSinceTick + IDLE_BITS * bit, firstTick + bit);
  }

  /** The deadline that a header means, in quanta. No message is sent before its release. */
  private deadlineOf({ header, subject, sofTick }: Arrival): number {
    const relativeQuanta = Math.ceil(this.time.ceilTick(subject.message.deadlineNs ?? 0) / this.quantumTicks);
    const latest = Math.floor(sofTick / this.quantumTicks) + relativeQuanta + 2;
    return unwrap(Math.floor(header / SEQUENCE_MODULUS), DEADLINE_MODULUS, latest);
  }

  private place(copy: Copy, tick: number): Placed {
    const placed = { ...copy, orderTick: Math.max(copy.deadlineTick, tick - LATENESS_QUANTA * this.quantumTicks) };
    this.waiting = [...this.waiting, placed].sort(inOrder);
    return placed;
  }

  /** Property P1. A copy that was set aside and is not repeated, since its sender died, is delivered after all. */
  private noRepeatUpTo(key: number, tick: number): void {
    if (this.repeatable.length + this.setAside.length === 0) return;
    for (const copy of this.setAside) if (copy.key <= key) this.place(copy, tick);
    this.setAside = this.setAside.filter((copy) => copy.key > key);
    this.repeatable = this.repeatable.filter((copy) => copy.key > key);
  }

  /** Rule SRTD: no node holds a message whose deadline is at or before `tick`. */
  private nothingOverdueAt(tick: number): void {
    this.inDoubt = false;
    this.deliverUpTo(tick);
  }

  private deliverUpTo(tick: number): void {
    let count = 0;
    while (count < this.waiting.length && this.waiting[count].orderTick <= tick) this.deliver(this.waiting[count++]);
    if (count > 0) this.waiting = this.waiting.slice(count);
  }
}
