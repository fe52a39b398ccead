import { checkpoint, type Restore, restoreAll } from '../../core/checkpoint.js';
import { addressBits, DEADLINE_MODULUS, SEQUENCE_MODULUS, SOFT_BAND } from '../../core/scenario/broadcast-format.js';
import type { Subject } from '../../core/scenario/model.js';
import type { TimeBase } from '../../core/time-base.js';
import { type Arrival, SeenInstances, unwrap } from './arrivals.js';

/** A message that is later than this many quanta is ordered by when it came, not by its deadline. */
const LATENESS_QUANTA = 256;
/** An idle bus proves nothing until an error-passive sender's suspend is over. */
const IDLE_BITS = 12;

interface Waiting extends Arrival {
  /** Its place in the order. It depends only on the message's last copy, which every node receives. */
  readonly orderTick: number;
  /** No further copy can come. */
  readonly final: boolean;
}

/** Rules O1 and O2. */
function inOrder(a: Waiting, b: Waiting): number {
  return a.orderTick - b.orderTick || addressBits(a.subject) - addressBits(b.subject) || a.sofTick - b.sofTick;
}

/** The deadline that a header means, in quanta, when read at `tick`. No message is sent before its release. */
function deadlineIn(header: number, { message }: Subject, tick: number, quantumTicks: number, time: TimeBase): number {
  const latest = Math.floor(tick / quantumTicks) + Math.ceil(time.ceilTick(message.deadlineNs ?? 0) / quantumTicks) + 2;
  return unwrap(Math.floor(header / SEQUENCE_MODULUS), DEADLINE_MODULUS, latest);
}

/**
 * Rule SRTD: a soft message is delivered once the bus has shown, after its deadline, that none with an earlier deadline
 * is waiting anywhere. docs/broadcast.md says why this holds, and where it goes beyond the paper.
 */
export class SoftDelivery {
  private waiting: readonly Waiting[] = [];
  private readonly seen = new SeenInstances();
  /** The message just read. It is final if no flag follows it. */
  private latest: Waiting | undefined = undefined;
  /** There has been a flag, so a repeat with an outdated priority may be waiting somewhere. */
  private inDoubt = false;
  private idleSinceTick = Infinity;

  constructor(
    private readonly time: TimeBase,
    private readonly quantumTicks: number,
    private readonly deliver: (arrival: Arrival) => void,
  ) {}

  get dueTick(): number {
    const bit = this.time.nominalTicks;
    const firstTick = this.inDoubt ? 0 : (this.waiting[0]?.orderTick ?? Infinity);
    return Math.max(this.idleSinceTick + IDLE_BITS * bit, firstTick + bit);
  }

  /** The slot before `nowTick` was idle, and so were enough before it. */
  wake(nowTick: number): void {
    if (nowTick >= this.dueTick) this.nothingWaitsAt(nowTick - this.time.nominalTicks);
  }

  onIdle(nowTick: number): void {
    this.onFrameStart();
    this.idleSinceTick = nowTick;
  }

  onFrameStart(): void {
    const { latest } = this;
    if (latest !== undefined) this.finalise((waiting) => waiting === latest);
    this.latest = undefined;
    this.idleSinceTick = Infinity;
  }

  onSignal(): void {
    this.latest = undefined;
    this.idleSinceTick = Infinity;
    this.inDoubt = true;
  }

  /** Any good frame shows that nothing of higher priority was waiting at its SOF. */
  observe(priority: number, key: number, sofTick: number): void {
    if (priority > (this.inDoubt ? SOFT_BAND.lowest : SOFT_BAND.highest)) return this.nothingWaitsAt(sofTick);
    this.finalise((waiting) => waiting.key < key); // Property P1
    // In overload the bus shows nothing. But whatever comes from now on is ordered after this horizon.
    const horizonTick = sofTick - LATENESS_QUANTA * this.quantumTicks;
    this.deliverWhile(({ final, orderTick }) => final && orderTick < horizonTick);
  }

  add(arrival: Arrival): void {
    const { subject, header, sofTick } = arrival;
    const deadline = deadlineIn(header, subject, sofTick, this.quantumTicks, this.time);
    const deadlineTick = deadline * this.quantumTicks;
    const isNew = this.seen.add(subject, deadline * SEQUENCE_MODULUS + (header % SEQUENCE_MODULUS));
    const earlier = this.waiting.findLast((w) => w.subject === subject && w.header === header && (!isNew || !w.final));
    if (!isNew && earlier === undefined) return;
    const orderTick = Math.max(deadlineTick, sofTick - LATENESS_QUANTA * this.quantumTicks);
    this.latest = { ...arrival, orderTick, final: false };
    this.waiting = [...this.waiting.filter((waiting) => waiting !== earlier), this.latest].sort(inOrder);
  }

  save(): Restore {
    return restoreAll(checkpoint(this), this.seen.save());
  }

  private nothingWaitsAt(tick: number): void {
    this.inDoubt = false;
    this.finalise(() => true);
    this.deliverWhile(({ orderTick }) => orderTick <= tick);
  }

  private finalise(which: (waiting: Waiting) => boolean): void {
    if (!this.waiting.some((waiting) => !waiting.final && which(waiting))) return;
    this.waiting = this.waiting.map((waiting) =>
      !waiting.final && which(waiting) ? { ...waiting, final: true } : waiting,
    );
  }

  private deliverWhile(isDue: (waiting: Waiting) => boolean): void {
    let count = 0;
    while (count < this.waiting.length && isDue(this.waiting[count])) this.deliver(this.waiting[count++]);
    if (count > 0) this.waiting = this.waiting.slice(count);
  }
}
