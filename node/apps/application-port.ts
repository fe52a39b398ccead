import type { Controller } from '../../core/can/controller.js';
import type { Frame } from '../../core/can/frame.js';
import { suggest } from '../../core/input-error.js';
import type { CanMessage } from '../../core/model/scenario.js';
import type { Sender } from '../can/sender.js';
import type { Layer } from '../layers/layer.js';
import type { StationContext } from '../lockstep/station.js';

/** What an application can do with its station, from within `react`. A wrong request throws a RangeError. */
export class ApplicationPort {
  constructor(
    readonly context: StationContext<CanMessage>,
    private readonly controller: Controller,
    private readonly sender: Sender,
    private readonly layer: Layer | undefined,
  ) {}

  get counters(): { readonly tec: number; readonly rec: number } {
    return this.controller.counters;
  }

  /** Frames in the mailbox. */
  get queued(): number {
    return this.sender.mailbox.queue.length;
  }

  /** Returns the serial that the `done` notice will carry. */
  send(frame: Frame): number {
    const { node } = this.context.plan;
    if (node.listenOnly) throw new RangeError('A listen-only node cannot send.');
    if (frame.fd && node.fdSupport !== 'full') {
      throw new RangeError('This node cannot send CAN FD frames. Set "fd: true" on the bus, or give it a dataBitrate.');
    }
    if (node.external) this.context.outbox.emit({ type: 'queued', frame });
    return this.sender.enqueue(this.sender.release(frame));
  }

  /** Returns no serial for a hard message, which waits for its reservation. */
  broadcast(name: string, payload: Uint8Array): number | undefined {
    const { node, broadcast } = this.context.plan;
    const own = node.messages.filter((message) => message.class !== undefined);
    const message = own.find((candidate) => candidate.name === name);
    if (message === undefined) {
      throw new RangeError(
        `This node has no message "${name}" with a class. ${suggest(
          name,
          own.map((other) => other.name),
        )}`,
      );
    }
    if (payload.length !== message.payloadBytes)
      throw new RangeError(`${name} has ${message.payloadBytes} bytes, not ${payload.length}.`);
    const reserved = message.class === 'hard' && broadcast?.scheme === 'deadline';
    if (!reserved && (message.periodNs !== undefined || message.releases.length > 0)) {
      throw new RangeError(`The scenario sends ${name}. For a program to do so, it must have no "period" or "at".`);
    }
    this.reportUnrecordable('broadcast a message');
    return this.layer?.broadcast?.(message, payload);
  }

  withdraw(serial: number): void {
    if (this.sender.withdraw(serial)) this.reportUnrecordable('withdrew a frame');
  }

  requestRecovery(): void {
    this.reportUnrecordable('asked for bus-off recovery');
    this.controller.requestRecovery();
  }

  private reportUnrecordable(text: string): void {
    if (this.context.plan.node.external) this.context.outbox.emit({ type: 'unrecordable', text });
  }
}
