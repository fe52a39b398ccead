import { checkpoint, type Restore, restoreAll } from '../../../core/checkpoint.js';
import { originNs } from '../../../core/model/releases.js';
import type { Subject } from '../../../core/model/scenario.js';
import type { TimeBase } from '../../../core/wire/time-base.js';
import { type Arrival, SeenInstances, unwrap } from './arrivals.js';

export const INSTANCE_MODULUS = 2 ** 16;

/** Delivers each hard message at its deadline, which every node works out from the calendar and the instance number. */
export class HardDelivery {
  /** In order of delivery. */
  private waiting: { readonly arrival: Arrival; readonly dueTick: number }[] = [];
  private readonly seen: SeenInstances;

  constructor(
    private readonly time: TimeBase,
    subjects: readonly Subject[],
    private readonly deliver: (arrival: Arrival) => void,
  ) {
    this.seen = new SeenInstances(subjects);
  }

  get dueTick(): number {
    return this.waiting.length === 0 ? Infinity : this.waiting[0].dueTick;
  }

  add(arrival: Arrival): void {
    const { periodNs = 0, deadlineNs = 0 } = arrival.subject.message;
    const firstNs = originNs(arrival.subject.message);
    const latest = periodNs === 0 ? 0 : Math.ceil((this.time.toUs(arrival.sofTick) * 1000 - firstNs) / periodNs);
    const instance = Math.max(0, unwrap(arrival.header, INSTANCE_MODULUS, latest));
    if (!this.seen.add(arrival.subject, instance)) return;
    const dueTick = this.time.ceilTick(firstNs + deadlineNs, instance, periodNs);
    const before = this.waiting.findLastIndex(
      (other) => (other.dueTick - dueTick || other.arrival.key - arrival.key) <= 0,
    );
    this.waiting.splice(before + 1, 0, { arrival, dueTick });
  }

  /** One that arrives after its deadline, through more omissions than the calendar allows, goes at once. */
  deliverDue(nowTick: number): void {
    while (this.dueTick <= nowTick) {
      this.deliver(this.waiting[0].arrival);
      this.waiting.shift();
    }
  }

  save(): Restore {
    return restoreAll(checkpoint(this, { waiting: this.waiting.slice() }), this.seen.save());
  }
}
