import { idToHex } from '../../core/can/frame.js';
import { goesBusOff, Receipt } from '../../core/link/events.js';
import type { CheckName } from '../../core/scenario/expectations.js';
import type { Scenario } from '../../core/scenario/model.js';
import type { TimeBase } from '../../core/time-base.js';
import { formatUs } from '../../core/units.js';
import type { Member } from '../member.js';
import type { Monitor } from '../monitor.js';
import { type BusEvent, type Commit, type EventOf, NO_NODE, type Observer } from '../observer.js';
import { committedReceipts } from '../receipts.js';
import type { CounterExample } from '../results.js';
import { Findings } from './findings.js';
import { Instance } from './instance.js';
import { listNames, Storyteller } from './story.js';
import { Transmissions } from './transmissions.js';

/** An instance that nobody holds is in flight for this many more bit times: a copy may be about to be queued. */
const SETTLING_BITS = 32;
/** A node that is cut off or misreads the bus finds it idle later than the monitor, and delivers a broadcast later. */
const STRAGGLER_BITS = 8192;
/** These bound the memory. Past the first, the oldest instance is no longer followed. */
const MOST_OPEN_INSTANCES = 65_536;
const MOST_TRANSMISSIONS = 64;
const RECENT_DELIVERIES = 256;

class StreamOrder {
  highestRank = -1;
  readonly recent: Instance[] = [];
  count = 0;
}

/** A node from one integration to its next crash or bus-off. */
class Life {
  delivered = 0;
  readonly plain = new StreamOrder();
  readonly hard = new StreamOrder();
  readonly soft = new StreamOrder();

  constructor(readonly sinceSlot: number) {}
}

const endsLife = (event: BusEvent) => event.type === 'down' || goesBusOff(event);

/**
 * The four checks. It learns from senders which transmissions carried which instance, and from receivers which
 * transmission each delivery came from. It reads no identifier, sequence number or deadline out of any frame.
 */
export class Checker implements Observer {
  readonly findings = new Findings();
  /** Off when only the verdict is wanted. */
  tellsStories = true;
  private readonly storyteller: Storyteller;
  private readonly lives: (Life | undefined)[] = [];
  /** By node and serial. */
  private readonly held: Map<number, Instance>[] = [];
  private readonly transmissions = new Transmissions();
  private open: Instance[] = [];
  /** Pairs that some node delivered against their rank. */
  private suspects: [Instance, Instance][] = [];
  private lastRank = -1;
  private sweptTick = 0;

  constructor(
    private readonly scenario: Scenario,
    private readonly time: TimeBase,
    private readonly members: readonly Member[],
    private readonly monitor: Monitor,
    private readonly observer: Required<Observer>,
  ) {
    this.storyteller = new Storyteller(members);
  }

  onCommit(commit: Commit): void {
    const { start, count, timeline, events } = commit;
    this.storyteller.begin(commit);
    // Nodes go down, or bus-off, in a window's last slot. What came before is judged first, as in a shorter window.
    const lastWords: BusEvent[] = [];
    for (const event of events) {
      if (event.slot === start + count - 1 && endsLife(event)) lastWords.push(event);
      else this.follow(event);
    }
    for (const member of commit.members) {
      const life = this.lives[member.index];
      if (life === undefined || member.drive === undefined) continue;
      const { receipts } = member.drive;
      for (let i = 0, size = committedReceipts(member, commit); i < size; i += Receipt.Size) {
        if ((receipts[i] & Receipt.Delivered) === 0) continue;
        const slot = commit.start + (receipts[i] >>> 2);
        this.deliver(commit, member.index, life, slot, slot - receipts[i + 1], receipts[i + 2]);
      }
    }
    if (lastWords.length > 0) this.sweep(timeline.tickAt(count - 1), false);
    for (const event of lastWords) this.follow(event);
    const nowTick = timeline.tickAt(count);
    if (count === 0 || nowTick - this.sweptTick >= SETTLING_BITS * this.time.nominalTicks)
      this.sweep(nowTick, count === 0);
  }

  private follow(event: BusEvent): void {
    switch (event.type) {
      case 'attempt':
        return this.followAttempt(event);
      case 'copy': {
        const instance = this.transmissions.find(event.sof, event.crc);
        return instance && this.hold(event.node, event.serial, instance);
      }
      case 'sent':
      case 'dropped': {
        const instance = this.release(event.node, event.serial, event.tick);
        if (event.type !== 'sent' || instance === undefined) return;
        instance.confirm(event.node);
        if (event.message >= 0) instance.releaseUs = this.time.toUs(event.tick) - event.responseUs;
        return;
      }
      case 'integrated':
        if (this.members[event.node].spec.share === undefined) this.lives[event.node] = new Life(event.slot);
        return;
      case 'counters':
        if (goesBusOff(event)) this.endLife(event.node);
        return;
      case 'down':
        for (const serial of [...(this.held[event.node]?.keys() ?? [])]) this.release(event.node, serial, event.tick);
        this.endLife(event.node);
        return this.storyteller.remember(event);
      case 'late':
        return this.missDeadline(event);
      case 'overrun':
      case 'flip':
      case 'error':
      case 'overload':
        return this.storyteller.remember(event);
    }
  }

  private followAttempt(event: EventOf<'attempt'>): void {
    if (event.stream === 'control') return;
    const { node, serial, sof, crc } = event;
    const twin = this.transmissions.find(sof, crc);
    let instance = this.held[node]?.get(serial);
    if (instance === undefined) {
      // Identical frames that start together are one frame to every receiver.
      instance = twin ?? this.openInstance(event);
      this.hold(node, serial, instance);
    }
    instance.note(event);
    if (twin === undefined) this.transmissions.add(sof, crc, instance);
  }

  private openInstance(first: EventOf<'attempt'>): Instance {
    const name = this.scenario.messages[first.message]?.name ?? `frame ${idToHex(first.frame)}`;
    const instance = new Instance(first, name, this.members.length);
    this.open.push(instance);
    return instance;
  }

  private hold(node: number, serial: number, instance: Instance): void {
    (this.held[node] ??= new Map()).set(serial, instance);
    instance.holders++;
  }

  private release(node: number, serial: number, tick: number): Instance | undefined {
    const instance = this.held[node]?.get(serial);
    if (instance === undefined) return undefined;
    this.held[node].delete(serial);
    instance.holders--;
    instance.lastTick = tick;
    return instance;
  }

  private endLife(node: number): void {
    this.lives[node] = undefined;
    this.findings.forget(node);
  }

  /** Whether the node has been up since before the instance, and can read it. */
  private covers(node: number, { first }: Instance): boolean {
    const life = this.lives[node];
    return (
      life !== undefined &&
      life.sinceSlot <= first.sof &&
      (!first.frame.fd || this.members[node].spec.fdSupport === 'full')
    );
  }

  private deliver(commit: Commit, node: number, life: Life, slot: number, sof: number, crc: number): void {
    if (sof < life.sinceSlot) return;
    const instance = this.transmissions.find(sof, crc);
    if (instance === undefined) return this.reportPhantom(node, sof);
    if (life.sinceSlot > instance.firstSof) return;
    if (instance.position[node] > 0)
      return this.reportDuplicate(node, instance, commit.timeline.tickAt(slot - commit.start));
    instance.position[node] = ++life.delivered;
    if (instance.stream !== 'plain') instance.noteDelivery(commit.timeline.tickAt(slot - commit.start));
    if (instance.rank < 0) {
      const sameSlot = this.lastRank >= slot * 64 && this.lastRank < slot * 64 + 63;
      instance.rank = this.lastRank = sameSlot ? this.lastRank + 1 : slot * 64;
    }
    // If two nodes deliver a pair in opposite orders, one of them goes against the ranks, whatever those are.
    const order = instance.stream === 'plain' ? life.plain : instance.stream === 'hard' ? life.hard : life.soft;
    if (instance.rank > order.highestRank) order.highestRank = instance.rank;
    else for (const earlier of order.recent) if (earlier.rank >= instance.rank) this.suspects.push([earlier, instance]);
    order.recent[order.count++ % RECENT_DELIVERIES] = instance;
  }

  private reportDuplicate(node: number, instance: Instance, tick: number): void {
    this.report(
      'no-duplicates',
      [node],
      [node],
      [instance],
      tick,
      () => `${this.nameOf(node)} delivered ${instance.name} twice`,
    );
  }

  private reportPhantom(node: number, sof: number): void {
    const summary = `${this.nameOf(node)} delivered a frame from slot ${sof} that no node was known to be sending`;
    this.observer.onViolation('agreement', node, sof);
    this.findings.add('agreement', node, node, sof, { slot: sof, summary, story: [summary] });
  }

  private sweep(nowTick: number, final: boolean): void {
    this.sweptTick = nowTick;
    const excess = this.open.length - MOST_OPEN_INSTANCES;
    this.open = this.open.filter((instance, i) => {
      instance.settled = this.judge(instance, nowTick, final) || i < excess;
      // An endless retry must not fill the map either.
      this.transmissions.forget(instance, instance.settled ? 0 : MOST_TRANSMISSIONS);
      instance.forgetAttempts();
      return !instance.settled;
    });
    if (this.suspects.length === 0) return;
    this.suspects = this.suspects.filter(([a, b]) => {
      if (!final && !(a.settled && b.settled)) return true;
      this.compareOrder(a, b);
      return false;
    });
  }

  /** Until when a broadcast layer may still deliver an instance that nobody sends any more, by its own promise. */
  private dueTick({ stream, first, lastTick, firstDeliveryTick }: Instance): number {
    const { broadcast, messages } = this.scenario;
    if (stream === 'plain' || broadcast === undefined) return lastTick;
    if (broadcast.scheme !== 'deadline') return lastTick + 2 * broadcast.timeoutTicks;
    const holdTicks = this.time.ceilTick(messages[first.message]?.deadlineNs ?? 0) + 3 * broadcast.quantumTicks;
    return Math.max(lastTick, Math.min(firstDeliveryTick, lastTick + holdTicks));
  }

  private quietTick(instance: Instance): number {
    return this.dueTick(instance) + SETTLING_BITS * this.time.nominalTicks;
  }

  /** Checks agreement on an instance, and returns false if it is still in flight. */
  private judge(instance: Instance, nowTick: number, final: boolean): boolean {
    const quietTick = this.quietTick(instance);
    if (instance.holders > 0 || nowTick < quietTick) return false;
    const plain = instance.stream === 'plain';
    let missing: number[] | undefined;
    for (let node = 0; node < this.lives.length; node++) {
      if (instance.position[node] > 0 || !this.covers(node, instance)) continue;
      if (!plain || (node !== instance.first.node && !instance.confirmedBy.includes(node))) (missing ??= []).push(node);
    }
    if (missing === undefined) {
      const { first, releaseUs, lastDeliveryTick } = instance;
      if (lastDeliveryTick >= 0 && releaseUs !== undefined)
        this.observer.onDelivered(first.message, this.time.toUs(lastDeliveryTick) - releaseUs);
      return true;
    }
    // Ordered delivery may wait as long as the bus stays busy.
    const mayYetCome = !final && nowTick < quietTick + STRAGGLER_BITS * this.time.nominalTicks;
    if (!plain && (this.monitor.idleTick < quietTick || mayYetCome)) return false;
    const having = this.coveredBy(
      instance,
      (node) => instance.position[node] > 0 || (plain && instance.confirmedBy.includes(node)),
    );
    const lacking = missing;
    this.report('agreement', lacking, having, [instance], quietTick, () => {
      const receivers = having.filter((node) => instance.position[node] > 0);
      const verb = receivers.length > 0 ? `${this.namesOf(receivers)} delivered` : `${this.namesOf(having)} sent`;
      return `${verb} ${instance.name}; ${this.namesOf(lacking)} never delivered it`;
    });
    return true;
  }

  private compareOrder(a: Instance, b: Instance): void {
    const both = (node: number) => this.covers(node, b) && a.position[node] > 0 && b.position[node] > 0;
    const aFirst = this.coveredBy(a, (node) => both(node) && a.position[node] < b.position[node]);
    const bFirst = this.coveredBy(a, (node) => both(node) && a.position[node] > b.position[node]);
    const summary = () =>
      `${this.namesOf(aFirst)} delivered ${a.name} before ${b.name}; ${this.namesOf(bFirst)} after it`;
    const certainTick = Math.max(...[a, b].map((one) => (one.holders > 0 ? Infinity : this.quietTick(one))));
    this.report('order', aFirst, bFirst, a.first.sof < b.first.sof ? [a, b] : [b, a], certainTick, summary);
  }

  private coveredBy(instance: Instance, test: (node: number) => boolean): number[] {
    return [...this.lives.keys()].filter((node) => this.covers(node, instance) && test(node));
  }

  /** Records that each of `nodes` is at odds with each of `others`. */
  private report(
    check: CheckName,
    nodes: number[],
    others: number[],
    instances: Instance[],
    certainTick: number,
    summary: () => string,
  ): void {
    if (others.length === 0) return;
    const { sof } = instances[0].first;
    let example: CounterExample | undefined;
    for (const node of nodes) {
      this.observer.onViolation(check, node, sof);
      for (const other of others) {
        if (!this.findings.isFirst(check, node, other, sof)) continue;
        // Told now, while the storyteller still remembers.
        example ??= this.tellsStories
          ? this.storyteller.tell(summary(), instances, [...nodes, ...others], certainTick)
          : { slot: sof, summary: '', story: [] };
        this.findings.add(check, node, other, sof, example);
      }
    }
  }

  private missDeadline({ message, releaseUs, slot, node }: EventOf<'late'>): void {
    this.observer.onViolation('deadlines', node, slot);
    if (this.findings.isFirst('deadlines', NO_NODE, NO_NODE, slot)) {
      const { name, deadlineNs = 0 } = this.scenario.messages[message];
      const summary = `${name}, released at ${formatUs(releaseUs)}, was not sent within its deadline of ${formatUs(deadlineNs / 1000)}`;
      this.findings.add('deadlines', NO_NODE, NO_NODE, slot, { slot, summary, story: [summary] });
    }
  }

  private nameOf(node: number): string {
    return this.members[node].spec.name;
  }

  private namesOf(nodes: readonly number[]): string {
    return listNames(nodes.map((node) => this.nameOf(node)));
  }
}
