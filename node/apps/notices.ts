import type { ConfinementState } from '../../core/can/fault-confinement.js';
import { checkpoint, type Restore } from '../../core/checkpoint.js';
import type { Notice, NoticeBody } from './application.js';
import type { Clock } from '../lockstep/outbox.js';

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

  post(body: NoticeBody): void {
    this.waiting.push({ ...body, tick: this.clock.tick });
    if (this.heededTick === Infinity && this.heeds(body)) this.heededTick = this.clock.tick;
  }

  take(): readonly Notice[] {
    this.heededTick = Infinity;
    return this.waiting.splice(0);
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
