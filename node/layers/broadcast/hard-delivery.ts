import { checkpoint, type Restore, restoreAll } from '../../../core/checkpoint.js';
import { originNs } from '../../../core/model/releases.js';
import type { TimeBase } from '../../../core/wire/time-base.js';
import { type Arrival, SeenInstances, unwrap } from './arrivals.js';

export const INSTANCE_MODULUS = 2 ** 16;

/** Delivers each hard message at its deadline, which every node works out from the calendar and the instance number. */
export class HardDelivery {
  private waiting: readonly (Arrival & { readonly dueTick: number })[] = [];
  private readonly seen = new SeenInstances();

  constructor(
    private readonly time: TimeBase,
    private readonly deliver: (arrival: Arrival) => void,
  ) {}

  get dueTick(): number {
    return this.waiting[0]?.dueTick ?? Infinity;
  }

  add(arrival: Arrival): void {
    const { periodNs = 0, deadlineNs = 0 } = arrival.subject.message;
    const firstNs = originNs(arrival.subject.message);
    const latest = periodNs === 0 ? 0 : Math.ceil((this.time.toUs(arrival.sofTick) * 1000 - firstNs) / periodNs);
    const instance = Math.max(0, unwrap(arrival.header, INSTANCE_MODULUS, latest));
    if (!this.seen.add(arrival.subject, instance)) return;
    const dueTick = this.time.ceilTick(firstNs + deadlineNs, instance, periodNs);
    this.waiting = [...this.waiting, { ...arrival, dueTick }].sort((a, b) => a.dueTick - b.dueTick || a.key - b.key);
  }

  /** One that arrives after its deadline, through more omissions than the calendar allows, goes at once. */
  deliverDue(nowTick: number): void {
    while (this.dueTick <= nowTick) {
      this.deliver(this.waiting[0]);
      this.waiting = this.waiting.slice(1);
    }
  }

  save(): Restore {
    return restoreAll(checkpoint(this), this.seen.save());
  }
}
