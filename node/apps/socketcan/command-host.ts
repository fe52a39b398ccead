import { basename } from 'node:path';
import type { Filter, FrameHeader } from '../../../core/can/frame-filter.js';
import { type Counters, linuxErrorFrame, linuxStateFrame } from '../../../core/can/linux-error.js';
import { busNsAt, ownNsAt } from '../../../core/model/node-clock.js';
import type { ApplicationPort } from '../application-port.js';
import type { Application, Notice, NoticeBody } from '../application.js';
import { Op } from './calls.js';
import { CanStack } from './can-stack.js';
import { CommandClock } from './clock.js';
import { CommandProcess, type Ending, type Launch } from './command-process.js';
import { Kernel } from './kernel.js';
import { PATIENCE, type Rest, Runner } from './runner.js';

const EVERY_FRAME: readonly Filter[] = [{}];
/** For a command to wind up after SIGTERM, at the end of the run. */
const LAST_PATIENCE = { ...PATIENCE, wallMs: 1000 };
const QUOTED_LINES = 3;

interface Outcome {
  readonly tick: number;
  readonly exitCode?: number;
  /** Absent if all went well. */
  readonly text?: string;
}

/** Runs an unmodified SocketCAN program as a node's application. Bus time moves only while all its threads are blocked. */
export class CommandHost implements Application {
  readonly hearsErrors = true;
  /** It has ended, and its node has left the bus. */
  failed = false;
  private readonly clock: CommandClock;
  private readonly stack: CanStack;
  private readonly kernel: Kernel;
  private readonly bootTick: number;
  private running: { readonly process: CommandProcess; readonly runner: Runner } | undefined = undefined;
  private outcome: Outcome | undefined = undefined;
  /** It has ended with status 0, and some of its frames are still queued. */
  private draining = false;
  private inbox: Notice[] = [];
  private counters: Counters = { tec: 0, rec: 0 };
  private lastLines: string[] = [];

  constructor(
    private readonly port: ApplicationPort,
    private readonly launch: Launch,
  ) {
    const { time, plan } = port.context;
    this.clock = new CommandClock(plan.bus.epochSeconds ?? 0);
    this.stack = new CanStack(port, this.clock);
    this.kernel = new Kernel(this.stack, this.clock);
    this.bootTick = Math.max(port.nowTick, time.ceilTick(plan.node.clock?.startNs ?? 0));
  }

  get dueTick(): number {
    if (this.outcome !== undefined || this.draining) return this.outcome?.tick ?? Infinity;
    if (this.running === undefined) return this.bootTick;
    const { time, plan } = this.port.context;
    const { nextNs } = this.clock;
    return nextNs > Number.MAX_SAFE_INTEGER ? Infinity : time.ceilTick(busNsAt(plan.node.clock, nextNs));
  }

  get filters(): readonly Filter[] {
    return this.mayBeWoken && [...this.stack.raw].some(({ listens }) => listens) ? EVERY_FRAME : [];
  }

  wants(frame: FrameHeader): boolean {
    return this.stack.wants(0, frame);
  }

  heeds(notice: NoticeBody): boolean {
    const { stack, mayBeWoken } = this;
    if (notice.type === 'done')
      return this.draining || this.kernel.awaitsRoom || (mayBeWoken && stack.echoes(notice.serial));
    if (!mayBeWoken) return false;
    if (notice.type === 'frame') return stack.wants(this.busOf(notice.elsewhere?.bus), notice.frame);
    return (
      (notice.type === 'signal' || notice.type === 'counters') && [...stack.raw].some((socket) => socket.takesErrors())
    );
  }

  react(takeNotices: () => readonly Notice[]): Promise<void> | undefined {
    return this.nextEvent(takeNotices) ? this.act(takeNotices) : this.rest();
  }

  async close(): Promise<void> {
    if (this.running === undefined || this.running.process.ending) return;
    this.running.process.signalAll('SIGTERM');
    await this.running.runner.runSignalled(LAST_PATIENCE);
    this.halt();
    this.running.runner.passLines();
  }

  finish(): void {
    if (this.draining) this.outcome = { tick: this.port.nowTick, exitCode: 0 };
    if (this.outcome === undefined || this.failed) return;
    this.failed = true;
    this.port.reportExit(this.outcome.exitCode, this.outcome.text);
  }

  halt(): void {
    this.running?.process.dispose();
  }

  /** A lone thread that sleeps, or waits for room, finds what has come when it wakes. */
  private get mayBeWoken(): boolean {
    if (this.running === undefined || this.draining || this.outcome !== undefined) return false;
    const { op, b: watchesDescriptors } = this.running.runner.soleCall ?? {};
    return op !== Op.Send && !(op === Op.Wait && !watchesDescriptors);
  }

  private async act(takeNotices: () => readonly Notice[]): Promise<void> {
    this.port.context.outbox.acted = true;
    do this.conclude(await (this.running?.runner.run() as Promise<Rest>));
    while (this.nextEvent(takeNotices));
    this.rest();
  }

  /** Goes on until the command may be running. Returns whether it is. */
  private nextEvent(takeNotices: () => readonly Notice[]): boolean {
    const { port, inbox, clock } = this;
    for (const notice of takeNotices()) inbox.push(notice);
    const untilTick = port.context.clock.tick - Number(port.latencyTicks > 0);
    while (this.outcome === undefined && inbox.length > 0 && inbox[0].tick <= this.dueTick) {
      if (this.hear(inbox.shift() as Notice)) return true;
    }
    const { dueTick, running } = this;
    if (this.outcome !== undefined || this.draining) return false;
    if (dueTick <= untilTick) {
      port.moveTo(dueTick);
      if (running === undefined) this.start();
      else {
        const ring = clock.takeNext();
        running.process.showTime(clock.nowNs);
        ring();
        this.kernel.wake();
      }
      return true;
    }
    return running !== undefined && this.takeInOutside(running.process, untilTick);
  }

  /** Something else may have woken the command, such as a pipe or a kill. It then goes on from the present. */
  private takeInOutside(process: CommandProcess, tick: number): boolean {
    const stirred = process.inbox.length > 0 || process.lines.length > 0 || process.ending !== undefined;
    if (stirred) {
      this.port.moveTo(tick);
      this.clock.advanceTo(this.ownNsAt(tick));
    }
    if (stirred) process.showTime(this.clock.nowNs);
    else if (this.running?.runner.soleCall === undefined)
      process.showTime(Math.max(this.clock.nowNs, this.ownNsAt(tick)));
    return stirred;
  }

  /** Returns whether the command may be running. */
  private hear(notice: Notice): boolean {
    const { port, stack, clock, running } = this;
    const heeded = this.heeds(notice);
    const stampNs = this.stampOf(notice);
    port.moveTo(notice.tick, notice);
    if (heeded) {
      clock.advanceTo(Math.max(stampNs, this.ownNsAt(notice.tick)));
      running?.process.showTime(clock.nowNs);
    }
    if (notice.type === 'frame') stack.deliver(this.busOf(notice.elsewhere?.bus), notice.frame, stampNs);
    else if (notice.type === 'done') stack.finish(notice.serial, notice.outcome === 'sent' ? stampNs : undefined);
    else if (notice.type === 'signal') stack.deliver(0, linuxErrorFrame(notice.signal), stampNs);
    else if (notice.type === 'counters') {
      const change = linuxStateFrame(this.counters, notice);
      this.counters = notice;
      if (change) stack.deliver(0, change, stampNs);
    }
    if (this.draining && stack.allSent) [this.draining, this.outcome] = [false, { tick: port.nowTick, exitCode: 0 }];
    if (!heeded || this.draining || this.outcome !== undefined) return false;
    this.kernel.wake();
    return true;
  }

  /** A frame is accepted one bit before its end, and is stamped with its end, as in a trace. */
  private stampOf(notice: Notice): number {
    const { time, plan } = this.port.context;
    if (notice.type !== 'frame') return this.ownNsAt(notice.tick);
    if (notice.elsewhere === undefined) return this.ownNsAt(notice.tick + time.nominalTicks);
    const { bitrate } = plan.node.buses?.[this.busOf(notice.elsewhere.bus)] ?? plan.bus;
    return ownNsAt(plan.node.clock, Math.round(1000 * notice.elsewhere.timeUs + 1e9 / bitrate));
  }

  private start(): void {
    const { clock, port } = this;
    clock.advanceTo(this.ownNsAt(this.bootTick));
    const process = new CommandProcess(this.launch, clock.nowNs, clock.epochSeconds);
    const runner = new Runner(process, this.kernel, (line) => {
      this.lastLines = [...this.lastLines.slice(1 - QUOTED_LINES), line];
      port.log(line);
    });
    this.running = { process, runner };
  }

  private conclude(rest: Rest): void {
    if (rest === 'blocked' || this.running === undefined) return;
    const { ending, entered } = this.running.process;
    this.halt();
    this.running.runner.passLines();
    const exitCode = ending && 'exitCode' in ending ? ending.exitCode : undefined;
    const problem = problemOf(rest, ending, entered);
    const text = problem && [`${basename(this.launch.argv[0])} ${problem}`, ...this.lastLines].join('\n');
    this.draining = text === undefined && !this.stack.allSent;
    if (!this.draining) this.outcome = { tick: this.port.nowTick, exitCode, text };
  }

  private rest(): undefined {
    const { port, outcome } = this;
    if (outcome === undefined) return undefined;
    this.inbox = [];
    if (port.context.clock.tick >= outcome.tick + port.latencyTicks) this.finish();
    return undefined;
  }

  private ownNsAt(tick: number): number {
    const { time, plan } = this.port.context;
    const [seconds, ns] = time.split(tick);
    return Math.max(0, ownNsAt(plan.node.clock, seconds * 1e9 + ns));
  }

  private busOf(other: string | undefined): number {
    return other === undefined ? 0 : (this.port.context.plan.node.buses?.findIndex(({ name }) => name === other) ?? 0);
  }
}

function problemOf(rest: Rest, ending: Ending | undefined, entered: boolean): string | undefined {
  if (ending !== undefined && 'startError' in ending) return `could not be started: ${ending.startError}`;
  // With 127, the dynamic loader has given up, and says why.
  if (!entered && ending?.exitCode !== 127)
    return "did not load bitslot's library. Only dynamically linked programs can, and none that is setuid or for another machine.";
  if (rest === 'never-blocks' || ending === undefined)
    return 'never blocks, so bus time cannot move. It must sleep, or wait in a call such as poll or read, and not spin.';
  if (ending.signal !== undefined) return `was ended by ${ending.signal}`;
  return ending.exitCode === 0 ? undefined : `ended with status ${ending.exitCode}`;
}
