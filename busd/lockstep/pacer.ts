import { setTimeout as sleep } from 'node:timers/promises';
import type { TimeBase } from '../../core/wire/time-base.js';

const ANSWER_MS = 1;

/** Keeps bus time at or behind the wall clock. A bus that has fallen behind catches up as fast as it can. */
export class Pacer {
  maxLagMs = 0;
  lagMs = 0;
  private leastWaitMs = 0;
  private readonly startMs = performance.now();

  /** `stepMs` is the least bus time worth a round: short for latency, long to spare the processor. */
  constructor(
    private readonly time: TimeBase,
    private readonly stepMs: number,
  ) {}

  /** Waits until a step from `tick` is in the past, and returns the wall clock in ticks. */
  async allow(tick: number): Promise<number> {
    const busMs = this.time.toUs(tick) / 1000;
    const waitMs = Math.max(this.leastWaitMs, busMs + this.stepMs - this.elapsedMs);
    this.leastWaitMs = 0;
    if (waitMs > 0) await sleep(waitMs);
    return Math.max(tick + 1, Math.floor((this.elapsedMs / 1000) * this.time.ticksPerSecond));
  }

  /** An outside program has just been sent a frame. A short pause lets its answer catch the next round. */
  expectAnswer(): void {
    this.leastWaitMs = ANSWER_MS;
  }

  committed(tick: number): void {
    this.lagMs = Math.max(0, this.elapsedMs - this.time.toUs(tick) / 1000);
    this.maxLagMs = Math.max(this.maxLagMs, this.lagMs);
  }

  get elapsedMs(): number {
    return performance.now() - this.startMs;
  }
}
