import { checkpoint, type Restore, restoreAll } from '../../../core/checkpoint.js';
import {
  addressBits,
  DEADLINE_MODULUS,
  LATENESS_QUANTA,
  SEQUENCE_MODULUS,
  SOFT_BAND,
  softHoldTicks,
} from '../../../core/model/broadcast-format.js';
import type { Subject } from '../../../core/model/scenario.js';
import type { TimeBase } from '../../../core/wire/time-base.js';
import { type Arrival, SeenInstances, unwrap } from './arrivals.js';

/** An idle bus proves nothing until an error-passive sender's suspend is over. */
const IDLE_BITS = 12;

interface Copy {
  readonly arrival: Arrival;
  readonly deadlineTick: number;
  /** Its place in the order. It depends only on the first copy that reached every node. */
  readonly orderTick: number;
}

/** Rules O1 and O2. */
function comesAfter(a: Copy, b: Copy): boolean {
  if (a.orderTick !== b.orderTick) return a.orderTick > b.orderTick;
  return (addressBits(a.arrival.subject) - addressBits(b.arrival.subject) || a.arrival.sofTick - b.arrival.sofTick) > 0;
}

/**
 * Gives each soft message a place that all nodes agree on, and delivers it once nothing can come before that place.
 * docs/broadcast.md has the argument.
 */
export class SoftDelivery {
  /** In order of delivery. */
  private waiting: Copy[] = [];
  /** Copies that some node may have rejected. They have no place yet, and hold nothing up. */
  private setAside: readonly Copy[] = [];
  /** Copies that a flag followed. Their repeat may starve for longer than `seen` remembers. */
  private repeatable: readonly Copy[] = [];
  private readonly seen: SeenInstances;
  /** The frame that was just read, and whether it went into `waiting`. */
  private latest: Copy | undefined = undefined;
  private latestPlaced = false;
  /** The entry whose last EOF bit was dominant, until the flags are over. */
  private disputed: Copy | undefined = undefined;
  private idleSinceTick = Infinity;
  private readonly holdTicks: number;

  constructor(
    private readonly time: TimeBase,
    subjects: readonly Subject[],
    private readonly quantumTicks: number,
    /** A repeat with an outdated priority may be waiting somewhere. */
    private inDoubt: boolean,
    private readonly deliver: (arrival: Arrival) => void,
  ) {
    this.seen = new SeenInstances(subjects);
    this.holdTicks = softHoldTicks(quantumTicks, time);
  }

  get dueTick(): number {
    return Math.min(this.idleProofTick, this.firstOrderTick + this.holdTicks);
  }

  wake(nowTick: number): void {
    if (nowTick >= this.idleProofTick) {
      const idleTick = nowTick - this.time.nominalTicks;
      if (this.expectsRepeats) this.noRepeatUpTo(Infinity, idleTick);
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
    this.latest = undefined;
    this.latestPlaced = false;
    this.idleSinceTick = Infinity;
  }

  onSignal(inLastEofBit: boolean): void {
    if (this.latest !== undefined) this.repeatable = [...this.repeatable, this.latest];
    this.disputed = inLastEofBit && this.latestPlaced ? this.latest : undefined;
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
    if (this.expectsRepeats) this.noRepeatUpTo(key, sofTick);
    if (priority > (this.inDoubt ? SOFT_BAND.lowest : SOFT_BAND.highest)) this.nothingOverdueAt(sofTick);
  }

  add(arrival: Arrival): void {
    const { subject, header, sofTick } = arrival;
    const deadline = this.deadlineOf(arrival);
    const copy = this.copyOf(arrival, deadline * this.quantumTicks, sofTick);
    const unseen = this.seen.add(subject, deadline * SEQUENCE_MODULUS + (header % SEQUENCE_MODULUS));
    this.latest = copy;
    if (!(this.expectsRepeats ? this.settleRepeats(copy, unseen) : unseen)) return;
    this.place(copy);
    this.latestPlaced = true;
  }

  save(): Restore {
    return restoreAll(checkpoint(this, { waiting: this.waiting.slice() }), this.seen.save());
  }

  private get expectsRepeats(): boolean {
    return this.repeatable.length + this.setAside.length > 0;
  }

  private get firstOrderTick(): number {
    return this.waiting.length === 0 ? Infinity : this.waiting[0].orderTick;
  }

  /** When the bus will have been idle for long enough, and that is of use. */
  private get idleProofTick(): number {
    const bit = this.time.nominalTicks;
    const firstTick = this.inDoubt ? 0 : this.firstOrderTick;
    return Math.max(this.idleSinceTick + IDLE_BITS * bit, firstTick + bit);
  }

  /** The deadline that a header means, in quanta. No message is sent before its release. */
  private deadlineOf({ header, subject, sofTick }: Arrival): number {
    const relativeQuanta = Math.ceil(this.time.ceilTick(subject.message.deadlineNs ?? 0) / this.quantumTicks);
    const latest = Math.floor(sofTick / this.quantumTicks) + relativeQuanta + 2;
    return unwrap(Math.floor(header / SEQUENCE_MODULUS), DEADLINE_MODULUS, latest);
  }

  /** A copy that takes its place at `tick`. */
  private copyOf(arrival: Arrival, deadlineTick: number, tick: number): Copy {
    return { arrival, deadlineTick, orderTick: Math.max(deadlineTick, tick - LATENESS_QUANTA * this.quantumTicks) };
  }

  private place(copy: Copy): void {
    const { waiting } = this;
    let at = waiting.length;
    for (; at > 0 && comesAfter(waiting[at - 1], copy); at--) waiting[at] = waiting[at - 1];
    waiting[at] = copy;
  }

  /** Matches a copy with those that may be repeated, and returns whether it is to have a place. */
  private settleRepeats({ arrival, deadlineTick }: Copy, unseen: boolean): boolean {
    const isSame = (copy: Copy) => copy.arrival.key === arrival.key && copy.arrival.header === arrival.header;
    const earlier = this.setAside.find(isSame);
    const repeated = this.repeatable.some(isSame);
    // The sender has moved on within one deadline, so the headers that it has used will soon come round again.
    const isPast = (copy: Copy) => copy.arrival.subject === arrival.subject && copy.deadlineTick === deadlineTick;
    this.repeatable = this.repeatable.filter((copy) => !isPast(copy));
    this.setAside = this.setAside.filter((copy) => copy !== earlier);
    return earlier !== undefined || (unseen && !repeated);
  }

  /** Property P1. A copy that was set aside and is not repeated, since its sender died, is delivered after all. */
  private noRepeatUpTo(key: number, tick: number): void {
    for (const { arrival, deadlineTick } of this.setAside)
      if (arrival.key <= key) this.place(this.copyOf(arrival, deadlineTick, tick));
    this.setAside = this.setAside.filter(({ arrival }) => arrival.key > key);
    this.repeatable = this.repeatable.filter(({ arrival }) => arrival.key > key);
  }

  /** Rule SRTD: no node holds a message whose deadline is at or before `tick`. */
  private nothingOverdueAt(tick: number): void {
    this.inDoubt = false;
    this.deliverUpTo(tick);
  }

  private deliverUpTo(tick: number): void {
    while (this.firstOrderTick <= tick) this.deliver((this.waiting.shift() as Copy).arrival);
  }
}
