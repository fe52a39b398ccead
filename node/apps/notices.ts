import type { ConfinementState } from '../../core/can/fault-confinement.js';
import { checkpoint, type Restore } from '../../core/checkpoint.js';
import type { Notice, NoticeBody } from './application.js';
import type { Clock } from '../lockstep/outbox.js';

const NONE: readonly Notice[] = [];

/** What the application has yet to hear, including inaccessibility as the node's own controller sees it. */
export class Notices {
  /** Of the first waiting notice that the application heeds. */
  heededTick = Infinity;
  private waiting: Notice[] = [];
  private state: ConfinementState = 'error-active';
  private inaccessibleSince: number | undefined = undefined;

  constructor(
    private readonly clock: Clock,
    private readonly heeds: (notice: NoticeBody) => boolean,
  ) {}

  get accessible(): boolean {
    return this.inaccessibleSince === undefined;
  }

  /** It completes the body in place, since V8 is slow to copy objects of many shapes. */
  post(body: NoticeBody): void {
    const notice = body as NoticeBody & { tick: number };
    notice.tick = this.clock.tick;
    this.waiting.push(notice);
    if (this.heededTick === Infinity && this.heeds(body)) this.heededTick = this.clock.tick;
  }

  take(beforeTick = Infinity): readonly Notice[] {
    const { waiting } = this;
    if (waiting.length === 0) return NONE;
    const taken = waiting.splice(0, waiting.findLastIndex(({ tick }) => tick < beforeTick) + 1);
    // What the application is about to do may make it heed the rest.
    this.heededTick = waiting.length > 0 ? waiting[0].tick : Infinity;
    return taken;
  }

  setState(state: ConfinementState): void {
    if (state !== this.state) this.post({ type: 'state', state });
    this.state = state;
  }

  busLost(sinceTick: number): void {
    if (this.inaccessibleSince !== undefined) return;
    this.inaccessibleSince = sinceTick;
    this.post({ type: 'inaccessible', sinceTick });
  }

  busUsable(untilTick: number): void {
    if (this.inaccessibleSince === undefined) return;
    this.post({ type: 'accessible', sinceTick: this.inaccessibleSince, untilTick });
    this.inaccessibleSince = undefined;
  }

  save(): Restore {
    return checkpoint(this, { waiting: this.waiting.slice() });
  }
}
