import { setImmediate as nextTurn } from 'node:timers/promises';
import { Op, type Request } from './calls.js';
import type { CommandProcess } from './command-process.js';
import type { Kernel } from './kernel.js';

/** What a command may use up while bus time stands still. */
export interface Patience {
  readonly processorMs: number;
  readonly wallMs: number;
  readonly calls: number;
  readonly characters: number;
}

export const PATIENCE: Patience = { processorMs: 5000, wallMs: 60_000, calls: 200_000, characters: 50_000_000 };
/** A thread that has just been held is about to sleep, so /proc is read this often before any pause. */
const EAGER_LOOKS = 20;
const PAUSE_MS = 1;
/** How long a program must rest without a word from the library, before that counts as absent. */
const ENTRY_MS = 250;

/** Why a command has stopped running. */
export type Rest = 'blocked' | 'ended' | 'never-blocks' | 'not-entered';

/** Lets a command run, and answers its calls, until all its threads are blocked. */
export class Runner {
  /** If the command is one thread that is blocked in the library: its call. Nothing but the node can then wake it. */
  soleCall: Request | undefined = undefined;

  constructor(
    private readonly process: CommandProcess,
    private readonly kernel: Kernel,
    private readonly onLine: (line: string) => void,
  ) {}

  async run(patience = PATIENCE): Promise<Rest> {
    const { process, kernel } = this;
    for (;;) {
      // A signal must find its thread asleep, or it would not interrupt the call in every run.
      const rest = await this.untilRest(patience, kernel.signals.length === 0);
      const due = kernel.signals.shift();
      if (rest !== 'blocked' || due === undefined) return rest;
      process.signal(...due);
      const after = await this.untilRest(patience, false);
      if (after !== 'blocked' || kernel.signals.length === 0) return after;
    }
  }

  /** For after a signal from elsewhere. */
  runSignalled(patience: Patience): Promise<Rest> {
    return this.untilRest(patience, false);
  }

  passLines(): void {
    for (const line of this.process.lines.splice(0)) this.onLine(line);
  }

  /** With `trusting`, the word of a lone thread that it blocks is enough. */
  private async untilRest(patience: Patience, trusting: boolean): Promise<Rest> {
    const { process } = this;
    const [startMs, printedBefore] = [performance.now(), process.printed];
    let [calls, looks, startProcessorMs] = [0, this.soleCall && trusting ? EAGER_LOOKS : 0, NaN];
    for (;;) {
      if (process.inbox.length > 0) {
        calls += process.inbox.length;
        looks = (await this.serveInbox()) ? 0 : EAGER_LOOKS;
      }
      const { activity, ending } = process;
      const soleCall = this.findSoleCall();
      if (ending !== undefined || (soleCall !== undefined && trusting)) {
        // What it printed before is in the same batch of events.
        await nextTurn();
        if (process.inbox.length > 0 || (ending !== undefined && process.activity !== activity)) continue;
        return this.rest(ending ? 'ended' : 'blocked', soleCall);
      }
      if (calls > patience.calls || process.printed - printedBefore > patience.characters)
        return this.rest('never-blocks');
      if (looks++ < EAGER_LOOKS) await nextTurn();
      else if ((await this.stirs()) && performance.now() - startMs < patience.processorMs) continue;
      if (process.activity === activity && (await this.isAtRest())) {
        if (process.entered) return this.rest('blocked', soleCall);
        if (performance.now() - startMs > ENTRY_MS) return this.rest('not-entered');
      }
      if (looks < EAGER_LOOKS) continue;
      const processorMs = process.watch?.processorMs ?? 0;
      if (Number.isNaN(startProcessorMs)) startProcessorMs = processorMs;
      if (processorMs - startProcessorMs > patience.processorMs || performance.now() - startMs > patience.wallMs)
        return this.rest(process.entered ? 'never-blocks' : 'not-entered');
    }
  }

  private rest(rest: Rest, soleCall?: Request): Rest {
    this.soleCall = soleCall;
    this.passLines();
    return rest;
  }

  /** Returns whether the last call is held. */
  private async serveInbox(): Promise<boolean> {
    const { process, kernel } = this;
    let held = false;
    for (let next = process.inbox.shift(); next !== undefined; next = process.inbox.shift()) {
      const { link, request } = next;
      if (request?.op === Op.Closed) {
        // If that was the descriptor's last use, its link has ended by now. That comes first.
        await twoTurns();
        for (const other of process.inbox) if (other.request === undefined) kernel.forget(other.link);
      }
      if (request === undefined) kernel.forget(link);
      else kernel.serve(link, request);
      held = request === undefined || request.op === Op.Alarm || kernel.heldOn(link) !== undefined;
    }
    return held;
  }

  private findSoleCall(): Request | undefined {
    const { threadLinks, pid } = this.process;
    const [link] = threadLinks;
    const call = threadLinks.size === 1 ? this.kernel.heldOn(link) : undefined;
    return call?.alone && call.pid === pid ? call : undefined;
  }

  /** A thread that sleeps may be waiting for an answer to a request that has yet to be read. */
  private async isAtRest(): Promise<boolean> {
    const { process } = this;
    const [{ activity }, state] = [process, process.watch?.restingState()];
    if (state === undefined) return false;
    await twoTurns();
    return process.activity === activity && process.inbox.length === 0 && process.watch?.restingState() === state;
  }

  /** Waits for a short time, and returns whether anything came from the command. */
  private stirs(): Promise<boolean> {
    const { process } = this;
    return new Promise((resolve) => {
      const finish = (stirred: boolean) => {
        clearTimeout(timer);
        process.onActivity = undefined;
        resolve(stirred);
      };
      const timer = setTimeout(finish, PAUSE_MS, false);
      process.onActivity = () => finish(true);
    });
  }
}

/** The first may be in the turn of the event loop that is under way, whose look at the sockets is past. */
async function twoTurns(): Promise<void> {
  await nextTurn();
  await nextTurn();
}
