import { softHoldTicks } from '../../core/model/broadcast-format.js';
import type { Scenario } from '../../core/model/scenario.js';
import type { TimeBase } from '../../core/wire/time-base.js';
import type { Participant } from '../observe/commit.js';
import { type Instance, Undelivered } from './instance.js';
import type { Lives } from './lives.js';
import type { Excuse, Verdicts } from './verdicts.js';

/** An instance that nobody holds is in flight for this many more bit times: a copy may be about to be queued. */
const SETTLING_BITS = 32;
/** A soft deadline is rounded up to a quantum, and may be put off by two more after a restart. */
const ROUNDING_QUANTA = 3;

/** An instance gets no further look. */
export interface LastLook {
  readonly cause: 'end' | 'too-many';
  /** When the bus had last been idle for longer than any layer waits. */
  readonly idleTick: number;
}

/** The `agreement` check: what one node delivered, or sent with success, every other must deliver. */
export class Agreement {
  private readonly settlingTicks: number;

  constructor(
    private readonly scenario: Scenario,
    private readonly time: TimeBase,
    private readonly members: readonly Participant[],
    private readonly lives: Lives,
    private readonly verdicts: Verdicts,
  ) {
    this.settlingTicks = SETTLING_BITS * time.nominalTicks;
  }

  /** From then on no further copy comes, and with nothing in their way all nodes have delivered. */
  quietTick(instance: Instance): number {
    return instance.holders > 0 ? Infinity : this.dueTick(instance) + this.settlingTicks;
  }

  /** Blames or excuses the nodes whose time is up. Returns whether none is left to wait for. */
  review(instance: Instance, nowTick: number, last?: LastLook): boolean {
    const over = nowTick >= this.quietTick(instance);
    const stalledTick = this.stalledTick(instance, nowTick, last);
    const stalled = nowTick >= stalledTick;
    if (!over && !stalled && last === undefined) return false;
    const delivered = instance.rank > 0;
    if (!delivered && !this.isOwed(instance, stalledTick)) return over && (stalled || instance.stream === 'plain');

    const missed: number[] = [];
    const stuck: number[] = [];
    let done = over;
    for (let node = 0; node < this.members.length; node++) {
      const state = instance.delivery[node] ?? Undelivered.NoCopy;
      if (state > 0 || state === Undelivered.Judged || this.isExempt(node, instance)) continue;
      if (state === Undelivered.NoCopy && over && (delivered || instance.stream === 'plain')) missed.push(node);
      else if (stalled && (over || state === Undelivered.HasCopy)) stuck.push(node);
      else if (last === undefined) done = false;
      else if (!this.excuseUnfinished(node, instance, nowTick, last)) done = false;
    }
    if (missed.length > 0) this.judgeOmission(instance, missed);
    if (stuck.length > 0) this.judgeStall(instance, stuck, stalledTick);
    return done;
  }

  /** Until when a layer may deliver or relay an instance that nobody sends any more, if the bus is free. */
  private dueTick(instance: Instance): number {
    const { stream, releasedTick, firstDeliveryTick } = instance;
    if (stream === 'plain') return releasedTick;
    const latestTick = releasedTick + this.waitTicks(instance);
    return this.isBaseline ? latestTick : Math.max(releasedTick, Math.min(firstDeliveryTick, latestTick));
  }

  /** When a layer that has a copy, and has not delivered it, has broken its own promise. */
  private stalledTick(instance: Instance, nowTick: number, last: LastLook | undefined): number {
    const { broadcast } = this.scenario;
    if (instance.stream === 'plain' || broadcast === undefined) return Infinity;
    // While a repeat is queued, the nodes may all wait for it, but not some of them.
    if (instance.holders > 0 && instance.rank === 0) return Infinity;
    const promisedTick = instance.acceptedTick + this.waitTicks(instance) + this.settlingTicks;
    const quietTick = this.quietTick(instance);
    if (instance.stream === 'hard' || this.isBaseline) return instance.holders > 0 ? promisedTick : quietTick;
    if (last !== undefined && last.idleTick >= quietTick) return Math.min(nowTick, last.idleTick);
    return promisedTick + softHoldTicks(broadcast.quantumTicks, this.time);
  }

  private waitTicks({ first }: Instance): number {
    const { broadcast, messages } = this.scenario;
    if (broadcast === undefined) return 0;
    if (this.isBaseline) return 2 * broadcast.timeoutTicks;
    return this.time.ceilTick(messages[first.message]?.deadlineNs ?? 0) + ROUNDING_QUANTA * broadcast.quantumTicks;
  }

  private get isBaseline(): boolean {
    return this.scenario.broadcast?.scheme !== 'deadline';
  }

  /** Of an instance that nobody has delivered. TOTCAN drops a message everywhere if its sender dies before ACCEPT. */
  private isOwed(instance: Instance, stalledTick: number): boolean {
    const mayDrop = instance.stream !== 'plain' && this.isBaseline;
    return instance.confirmedBy.some((node) => !mayDrop || this.wasUp(node, instance, stalledTick));
  }

  /** A SHARE has no application, a controller does not receive its own frame, and a guest comes and goes. */
  private isExempt(node: number, instance: Instance): boolean {
    const { spec, guest } = this.members[node];
    if (spec.share !== undefined || (guest && this.lives.inSlot(node, instance.acceptedSof) === undefined)) return true;
    return instance.stream === 'plain' && (node === instance.first.node || instance.confirmedBy.includes(node));
  }

  /** Whether the node was up from the instance's first good transmission until after `tick`. */
  private wasUp(node: number, { acceptedSof }: Instance, tick: number): boolean {
    return (this.lives.inSlot(node, acceptedSof)?.endTick ?? -Infinity) > tick;
  }

  /** Why the node cannot be held to an instance at `tick`, if there is a reason. */
  private excuseFor(node: number, instance: Instance, tick: number): Excuse | undefined {
    if (instance.first.frame.fd && this.members[node].spec.fdSupport !== 'full') return 'no-fd';
    if (this.lives.inSlot(node, instance.acceptedSof) === undefined) return 'absent';
    return this.wasUp(node, instance, tick) ? undefined : 'left';
  }

  /** Returns whether the node could not have delivered it anyway. */
  private excuseUnfinished(node: number, instance: Instance, nowTick: number, { cause }: LastLook): boolean {
    const excuse = this.excuseFor(node, instance, nowTick);
    const unfinished = cause === 'too-many' ? cause : instance.holders > 0 ? 'queued' : 'not-due';
    this.verdicts.excuse('agreement', node, excuse ?? unfinished);
    return excuse !== undefined;
  }

  /** Marks the nodes as judged, and returns those without an excuse. */
  private answerable(instance: Instance, nodes: readonly number[], tick: number, otherwise?: Excuse): number[] {
    return nodes.filter((node) => {
      instance.delivery[node] = Undelivered.Judged;
      const excuse = this.excuseFor(node, instance, tick) ?? otherwise;
      if (excuse !== undefined) this.verdicts.excuse('agreement', node, excuse);
      return excuse === undefined;
    });
  }

  /** These nodes never got a copy. That became a violation once others had delivered and no copy could come. */
  private judgeOmission(instance: Instance, nodes: readonly number[]): void {
    const { stream, firstDeliveryTick, lastDeliveryTick, confirmedBy } = instance;
    const tick = Math.max(this.dueTick(instance), stream === 'plain' ? lastDeliveryTick : firstDeliveryTick);
    const receivers = this.receiversOf(instance).filter(
      (node) => (this.lives.ofDelivery(node, instance.delivery[node])?.endTick ?? -Infinity) > tick,
    );
    const senders = confirmedBy.filter((node) => this.wasUp(node, instance, tick));
    const lacking = this.answerable(
      instance,
      nodes,
      tick,
      receivers.length + senders.length > 0 ? undefined : 'no-witness',
    );
    this.blame(instance, lacking, receivers, senders, 'never delivered it');
  }

  private judgeStall(instance: Instance, nodes: readonly number[], tick: number): void {
    const lacking = this.answerable(instance, nodes, tick);
    this.blame(
      instance,
      lacking,
      this.receiversOf(instance),
      instance.confirmedBy,
      'had not delivered it when the time was up',
    );
  }

  private receiversOf({ delivery }: Instance): number[] {
    return [...delivery.keys()].filter((node) => delivery[node] > 0);
  }

  private blame(
    instance: Instance,
    nodes: number[],
    receivers: number[],
    senders: readonly number[],
    fault: string,
  ): void {
    if (nodes.length === 0) return;
    instance.blamed = true;
    const [others, verb] = receivers.length > 0 ? [receivers, 'delivered'] : [senders, 'sent'];
    this.verdicts.blame(
      'agreement',
      { nodes, others, instances: [instance], untilTick: this.quietTick(instance) },
      (lacking, having) => `${having} ${verb} ${instance.name}; ${lacking} ${fault}`,
    );
  }
}
