import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate as drainPromises } from 'node:timers/promises';
import type { Frame } from '../../../core/can/frame.js';
import type { ApplicationPort } from '../application-port.js';
import type { Application, Notice, NoticeBody } from '../application.js';
import type { Program } from './api.js';
import { Confirmation } from './confirmation.js';
import { ProgramNode } from './program-node.js';

/** Whose code is running, so that a promise that nobody awaits still brings down the right node. */
const running = new AsyncLocalStorage<ProgramHost>();

function blameRejection(reason: unknown): void {
  const host = running.getStore();
  if (host !== undefined) host.fail(reason);
  else if (process.listenerCount('unhandledRejection') === 1) throw reason;
}

/** The message and the program's own stack frames. */
function describe(error: unknown): string {
  const lines = (error instanceof Error ? (error.stack ?? error.message) : String(error)).split('\n');
  const ours = /^\s+at .*(node:|[\\/]apps[\\/]program[\\/]|[\\/]core[\\/]can[\\/]|[\\/]chunk-\w+\.js|<anonymous>\)$)/;
  const own = lines.filter((line) => !ours.test(line));
  return own
    .slice(0, 4)
    .join('\n')
    .replace(/\?node=[^:]*/g, '')
    .slice(0, 2000);
}

/** Runs a user's program as a node's application. It lets the program's promises settle before the bus moves on. */
export class ProgramHost implements Application {
  private readonly node: ProgramNode;
  private started = false;
  private failure: string | undefined = undefined;
  /** The station is in a window's first step. At any other time its state is a guess, and off limits. */
  private acting = false;

  constructor(
    private readonly port: ApplicationPort,
    private readonly program: Program,
  ) {
    if (!process.listeners('unhandledRejection').includes(blameRejection))
      process.on('unhandledRejection', blameRejection);
    const guarded = new Proxy(port, {
      get: (target, key) => {
        if (!this.acting && this.started) {
          throw new Error(
            'The node was used from outside its own handlers. Wait with node.sleep or node.after, not setTimeout.',
          );
        }
        const value = Reflect.get(target, key) as unknown;
        return typeof value === 'function' ? (value.bind(target) as unknown) : value;
      },
    });
    this.node = new ProgramNode(guarded, (handler) => this.call(handler));
  }

  get dueTick(): number {
    return this.started ? this.node.timers.dueTick : 0;
  }

  wants(frame: Frame): boolean {
    return this.node.wants(frame);
  }

  heeds(notice: NoticeBody): boolean {
    return this.node.heeds(notice);
  }

  react(takeNotices: () => readonly Notice[]): Promise<void> | undefined {
    const notices = takeNotices();
    if (notices.length === 0 && this.port.context.clock.tick < this.dueTick && this.failure === undefined)
      return undefined;
    return this.act(notices, takeNotices);
  }

  fail(error: unknown): void {
    this.failure ??= describe(error);
  }

  private async act(first: readonly Notice[], takeNotices: () => readonly Notice[]): Promise<void> {
    const { clock, outbox } = this.port.context;
    const steps = first.map((notice) => () => this.node.hear(notice));
    if (!this.started) steps.unshift(() => this.program(this.node));
    this.started = this.acting = true;
    // Frames come before timers: a reply that ends in the very slot of its timeout is in time.
    for (
      let step;
      this.failure === undefined && (step = steps.shift() ?? this.node.timers.takeDue(clock.tick)?.fire);
    ) {
      this.call(step);
      await drainPromises();
      for (const notice of takeNotices()) steps.push(() => this.node.hear(notice));
    }
    this.acting = false;
    if (this.failure !== undefined) outbox.emit({ type: 'failed', text: this.failure });
  }

  private call(handler: () => unknown): void {
    if (this.failure !== undefined) return;
    try {
      const result = running.run(this, handler);
      // A confirmation never rejects, and to ask it would count as awaiting it.
      if (result instanceof Promise && !(result instanceof Confirmation)) result.catch((error) => this.fail(error));
    } catch (error) {
      this.fail(error);
    }
  }
}
