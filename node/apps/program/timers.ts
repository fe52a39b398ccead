export interface Timer {
  dueTick: number;
  readonly startTick: number;
  readonly freezes: boolean;
  readonly fire: () => void;
}

/** Timers in bus time, with Rufino and Veríssimo's freezing. Timers due together fire in the order they were set. */
export class Timers {
  dueTick = Infinity;
  private readonly running = new Set<Timer>();
  private frozen = false;

  add(timer: Timer): () => void {
    this.running.add(timer);
    this.reschedule();
    return () => {
      if (this.running.delete(timer)) this.reschedule();
    };
  }

  get anyFreezes(): boolean {
    for (const { freezes } of this.running) if (freezes) return true;
    return false;
  }

  freeze(): void {
    this.frozen = true;
    this.reschedule();
  }

  /** Gives back the whole period, including the destroyed frame that ran before the controller could know. */
  thaw(sinceTick: number, untilTick: number): void {
    this.frozen = false;
    for (const timer of this.running) {
      if (timer.freezes) timer.dueTick += Math.max(0, untilTick - Math.max(sinceTick, timer.startTick));
    }
    this.reschedule();
  }

  takeDue(nowTick: number): Timer | undefined {
    if (this.dueTick > nowTick) return undefined;
    const due = [...this.running].find((timer) => timer.dueTick === this.dueTick && this.ticks(timer)) as Timer;
    this.running.delete(due);
    this.reschedule();
    return due;
  }

  private ticks(timer: Timer): boolean {
    return !(this.frozen && timer.freezes);
  }

  private reschedule(): void {
    this.dueTick = Infinity;
    for (const timer of this.running) if (this.ticks(timer)) this.dueTick = Math.min(this.dueTick, timer.dueTick);
  }
}
