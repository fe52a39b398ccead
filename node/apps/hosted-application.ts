import { confinementState } from '../../core/can/fault-confinement.js';
import type { FrameHeader } from '../../core/can/frame-filter.js';
import type { Signal } from '../../core/can/linux-error.js';
import { type Restore, restoreAll } from '../../core/checkpoint.js';
import type { CanMessage } from '../../core/model/scenario.js';
import type { Clock } from '../lockstep/outbox.js';
import type { StationContext } from '../lockstep/station.js';
import type { Application } from './application.js';
import { type ApplicationFactory, ApplicationPort, type StationParts } from './application-port.js';
import { Effects } from './effects.js';
import { Notices } from './notices.js';

/**
 * A station's side of its application: what that has yet to hear, and what it has done that has yet to take effect.
 * With latency, the application runs in the committed past, and the station may get ahead of it by that much.
 */
export class HostedApplication {
  readonly notices: Notices;
  readonly effects: Effects;
  readonly application: Application;
  readonly latencyTicks: number;
  private readonly clock: Clock;

  constructor(context: StationContext<CanMessage>, parts: StationParts, createApplication: ApplicationFactory) {
    this.clock = context.clock;
    this.notices = new Notices(context.clock, (notice) => this.application.heeds(notice));
    this.effects = new Effects(context.clock);
    const port = new ApplicationPort(context, parts, this.effects);
    this.latencyTicks = port.latencyTicks;
    this.application = createApplication(port);
  }

  /** The application must act before the first slot that starts at or after this tick is driven. */
  get stopTick(): number {
    return this.causeTick + this.latencyTicks;
  }

  get dueTick(): number {
    return Math.min(this.stopTick, this.effects.dueTick);
  }

  /** Of a frame that is accepted at `tick`. Once the application is behind, nobody knows what it will ask for. */
  wants(frame: FrameHeader, tick: number): boolean {
    return (this.latencyTicks > 0 && tick >= this.causeTick) || this.application.wants(frame);
  }

  noteSignal(signal: Signal): void {
    if (this.application.hearsErrors) this.notices.post({ type: 'signal', signal });
  }

  noteCounters(tec: number, rec: number): void {
    if (this.latencyTicks > 0 || this.application.hearsErrors) this.notices.post({ type: 'counters', tec, rec });
    this.notices.setState(confinementState(tec, rec));
  }

  react(): Promise<void> | undefined {
    const acting = this.application.react(this.takeNotices);
    if (acting) return acting.then(() => this.effects.settle());
    this.effects.settle();
    return undefined;
  }

  finish(): void {
    this.application.finish?.();
    this.effects.finish();
  }

  save(): Restore {
    return restoreAll(this.notices.save(), this.effects.save());
  }

  /** The first thing that the application has yet to react to. */
  private get causeTick(): number {
    return Math.min(this.application.dueTick, this.notices.heededTick);
  }

  /** The present slot may bring more notices. With latency it waits, so that their order is the same in every window. */
  private readonly takeNotices = () => this.notices.take(this.latencyTicks > 0 ? this.clock.tick : Infinity);
}
