import { placeAfter } from '../../../core/sorted.js';

interface Alarm {
  readonly ns: number;
  readonly ring: () => void;
}

/** The time that a command reads, by its node's clock, and what is set to happen. It stands still while the command runs. */
export class CommandClock {
  nowNs = 0;
  private readonly alarms: Alarm[] = [];

  constructor(readonly epochSeconds: number) {}

  get nextNs(): number {
    return this.alarms.length === 0 ? Infinity : this.alarms[0].ns;
  }

  /** Returns what cancels it. Alarms for one time ring in the order in which they were set. */
  set(ns: number, ring: () => void): () => void {
    const { alarms } = this;
    const alarm = { ns, ring };
    alarms.splice(
      placeAfter(alarms, ns, (other) => other.ns),
      0,
      alarm,
    );
    return () => void (alarms.includes(alarm) && alarms.splice(alarms.indexOf(alarm), 1));
  }

  advanceTo(ns: number): void {
    this.nowNs = Math.max(this.nowNs, ns);
  }

  /** Moves on to the next alarm. Returns what makes it ring. */
  takeNext(): () => void {
    const { ns, ring } = this.alarms.shift() as Alarm;
    this.advanceTo(ns);
    return ring;
  }
}

/** A timer that expires once, or at an interval. */
export class IntervalTimer {
  private dueNs: number | undefined = undefined;
  private intervalNs = 0;
  private cancel: (() => void) | undefined = undefined;

  constructor(
    private readonly clock: CommandClock,
    private readonly expire: (count: number) => void,
  ) {}

  /** The time left, which is 0 if it is not set, and the interval. */
  get setting(): { a: number; b: number } {
    return { a: this.dueNs === undefined ? 0 : Math.max(1, this.dueNs - this.clock.nowNs), b: this.intervalNs };
  }

  /** Without `dueNs` it stops. A time that has passed makes it expire at once. */
  set(dueNs?: number, intervalNs = 0): void {
    this.cancel?.();
    [this.dueNs, this.intervalNs] = [dueNs, intervalNs];
    if (dueNs === undefined) return;
    const ring = () => {
      const count = intervalNs > 0 ? Math.floor((this.clock.nowNs - dueNs) / intervalNs) + 1 : 1;
      this.set(intervalNs > 0 ? dueNs + count * intervalNs : undefined, intervalNs);
      this.expire(count);
    };
    if (dueNs <= this.clock.nowNs) ring();
    else this.cancel = this.clock.set(dueNs, ring);
  }
}
