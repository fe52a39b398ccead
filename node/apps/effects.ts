import { checkpoint, type Restore } from '../../core/checkpoint.js';
import type { Outgoing } from '../can/outgoing.js';
import type { Clock } from '../lockstep/outbox.js';

/** Something that an application did to its station. */
export interface Effect {
  /** It may be called again after a rollback, so it must change nothing but the station. */
  apply(): void;
  /** The frame that it will queue, as a hint. */
  preview?(readyTick: number): Outgoing;
  /** It is only a report, and is made even if the run ends first. */
  readonly lasting?: boolean;
}

const MOST_HINTS = 1024;

/** The effects that a node's latency still holds back. They are added in the order in which they fall due. */
export class Effects {
  private waiting: readonly { readonly dueTick: number; readonly effect: Effect }[] = [];
  private added: { readonly dueTick: number; readonly effect: Effect }[] = [];
  private next = 0;

  constructor(private readonly clock: Clock) {}

  get dueTick(): number {
    return this.next < this.waiting.length ? this.waiting[this.next].dueTick : Infinity;
  }

  add(dueTick: number, effect: Effect): void {
    this.added.push({ dueTick, effect });
  }

  /** The application has acted, so nothing before this step will be rolled back. */
  settle(): void {
    if (this.added.length > 0) {
      this.waiting = this.waiting.slice(this.next).concat(this.added.splice(0));
      this.next = 0;
    }
    this.wake();
  }

  wake(): void {
    while (this.clock.tick >= this.dueTick) this.waiting[this.next++].effect.apply();
  }

  /** The frames to come before `horizonTick`. */
  upcoming(horizonTick: number): Outgoing[] {
    const soon = this.waiting.slice(this.next, this.next + MOST_HINTS).filter(({ dueTick }) => dueTick < horizonTick);
    return soon.flatMap(({ dueTick, effect }) => effect.preview?.(dueTick) ?? []);
  }

  finish(): void {
    for (const { effect } of [...this.waiting.slice(this.next), ...this.added]) if (effect.lasting) effect.apply();
  }

  save(): Restore {
    return checkpoint(this);
  }
}
