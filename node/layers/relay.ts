import { type Frame, frameProblem } from '../../core/can/frame.js';
import { checkpoint, type Restore, restoreAll } from '../../core/checkpoint.js';
import type { DropReason } from '../../core/link/drop-reasons.js';
import { NO_MESSAGE } from '../../core/link/events.js';
import type { Cargo, Handover, Inbound } from '../../core/link/handover.js';
import { type Due, Intake } from '../../core/link/intake.js';
import { Router } from '../../core/link/router.js';
import type { CanMessage } from '../../core/model/scenario.js';
import type { NoticeBody } from '../apps/application.js';
import { Outgoing } from '../can/outgoing.js';
import type { Sender } from '../can/sender.js';
import type { StationContext } from '../lockstep/station.js';

/**
 * Joins one port of a node to its others: hands over what the controller receives, and queues what arrives. It is rolled
 * back with its station, so forwarding ends no window.
 */
export class Relay {
  readonly router: Router;
  private readonly intake: Intake;
  private readonly bootTick: number;
  /** Of the present window. */
  private due: readonly Due[] = [];
  private next = 0;

  constructor(
    private readonly context: StationContext<CanMessage>,
    private readonly sender: Sender,
    private readonly tellProgram: (notice: NoticeBody) => void,
  ) {
    this.router = new Router(context.plan);
    this.intake = new Intake(context.plan.node.messages, context.time);
    this.bootTick = context.clock.tick;
  }

  get dueTick(): number {
    return this.next < this.due.length ? this.due[this.next].readyTick : Infinity;
  }

  /** Replaces what it expects. Without `inbound`, that is nothing. */
  expect(inbound: Inbound | undefined, untilTick: number): void {
    this.due = inbound ? this.intake.dueIn(inbound, untilTick, this.bootTick) : [];
    this.next = 0;
  }

  wake(): void {
    while (this.context.clock.tick >= this.dueTick) this.take(this.due[this.next++]);
  }

  onFrame(frame: Frame): void {
    const { slot, tick } = this.context.clock;
    for (const handover of this.router.route(frame, slot, tick)) this.report(handover);
  }

  /** One of the frames that the node's program sends from another port is done with. */
  onDone(serial: number, outcome: 'sent' | DropReason): void {
    const { programBus } = this.router;
    if (programBus !== undefined) this.handOver(programBus, { kind: 'done', serial, outcome });
  }

  handOver(to: string, cargo: Cargo): void {
    this.report(this.router.handOver(to, cargo, this.context.clock.tick));
  }

  save(): Restore {
    return restoreAll(checkpoint(this), this.router.save());
  }

  private report(handover: Handover): void {
    this.context.outbox.emit({ type: 'handover', handover });
  }

  private take({ arrival, serial, message, readyTick }: Due): void {
    const { cargo, from } = arrival;
    const { outbox, plan, clock } = this.context;
    switch (cargo.kind) {
      case 'heard':
        return this.tellProgram({ type: 'frame', frame: cargo.frame, elsewhere: { bus: from, timeUs: cargo.timeUs } });
      case 'done':
        return this.tellProgram({ type: 'done', serial: cargo.serial, outcome: cargo.outcome });
      case 'send':
        if (!this.fits(cargo.frame, cargo.serial)) return this.onDone(cargo.serial, 'unfit');
        if (plan.node.external) outbox.emit({ type: 'queued', frame: cargo.frame });
        return void this.sender.enqueue(this.sender.release(cargo.frame, cargo.serial, clock.tick));
      case 'copy':
        if (message?.copy?.sampled) outbox.emit({ type: 'sampled', serial, carries: arrival.serial });
        // Its deadline counts from a release on another bus, so the daemon watches that.
        if (this.fits(cargo.frame, serial, message?.index))
          this.sender.enqueue(new Outgoing({ serial, frame: cargo.frame, readyTick, message: message?.index }));
    }
  }

  /** Reports the frame as dropped if the controller cannot send it. */
  private fits(frame: Frame, serial: number, message = NO_MESSAGE): boolean {
    const { listenOnly, fdSupport } = this.context.plan.node;
    if (!listenOnly && (!frame.fd || fdSupport === 'full') && frameProblem(frame) === undefined) return true;
    this.context.outbox.emit({ type: 'dropped', serial, message, reason: 'unfit' });
    return false;
  }
}
