import { setImmediate as yieldToIo } from 'node:timers/promises';
import type { Commit } from '../observe/commit.js';
import type { Observer } from '../observe/observer.js';
import type { Bus } from './bus.js';
import type { Member } from './member.js';
import type { Membership } from './membership.js';
import { Pacer } from './pacer.js';

export interface RoundOptions {
  /** Paces bus time to the wall clock, in steps of at least this many milliseconds. */
  readonly realtimeStepMs?: number;
  /** How long the nodes may all be silent, in milliseconds, before those that owe an answer are dropped. */
  readonly nodeTimeoutMs?: number;
  readonly signal?: AbortSignal;
}

const DEFAULT_NODE_TIMEOUT_MS = 5000;
const WATCHDOG_MS = 50;
/** An inline run gives signals, sockets and the progress bar a turn this often. */
const TURN_MS = 20;

/** Takes a bus through round after round: sends each guess, gathers the drives, and passes each commit on. */
export class Rounds {
  pacer: Pacer | undefined = undefined;
  private readonly members: readonly Member[];
  private readonly awaited = new Set<Member>();
  /** The observer gets a commit while the node processes work on the next guess, or else before anything can ask for results. */
  private unobserved: Commit | undefined = undefined;
  private silentMs = 0;
  private startMs: number | undefined = undefined;
  private endMs: number | undefined = undefined;

  constructor(
    private readonly bus: Bus,
    private readonly membership: Membership,
    private readonly observer: Pick<Required<Observer>, 'needsLevels' | 'onCommit'>,
    private readonly options: RoundOptions,
  ) {
    this.members = bus.cable.members;
  }

  /** From the first slot to the last, or to now. */
  get wallMs(): number {
    return this.startMs === undefined ? 0 : (this.endMs ?? performance.now()) - this.startMs;
  }

  /** Runs to `endTick` or until the signal aborts, and then makes the closing round. */
  async run(endTick: number): Promise<void> {
    const { bus, options } = this;
    let turnMs = (this.startMs = performance.now());
    if (options.realtimeStepMs !== undefined) this.pacer = new Pacer(bus.time, options.realtimeStepMs);
    const watchdog = setInterval(() => this.countSilence(), WATCHDOG_MS);
    try {
      while (bus.tick < endTick && !options.signal?.aborted) {
        const untilTick = this.pacer ? Math.min(endTick, await this.pacer.allow(bus.tick)) : endTick;
        if (bus.slot > 0) this.membership.takeInWaiting();
        const waiting = this.round(untilTick);
        if (waiting) {
          await waiting;
          turnMs = performance.now();
        }
        if (this.pacer) {
          this.observe();
          this.pacer.committed(bus.tick);
        }
        if (performance.now() - turnMs < TURN_MS) continue;
        this.observe();
        await yieldToIo();
        turnMs = performance.now();
      }
      this.endMs = performance.now();
      await this.round(bus.tick);
      this.observe();
    } finally {
      clearInterval(watchdog);
    }
  }

  private round(untilTick: number): Promise<void> | undefined {
    this.bus.guess(untilTick);
    for (const { guess, peer } of this.members) if (guess) peer?.post?.(guess);
    this.observe();
    let answers: Promise<void>[] | undefined;
    for (const member of this.members) {
      const answer = member.guess && member.peer?.exchange(member.guess);
      if (!(answer instanceof Promise)) {
        member.drive = answer;
        continue;
      }
      this.awaited.add(member);
      (answers ??= []).push(
        answer.then((drive) => {
          member.drive = drive;
          this.awaited.delete(member);
          this.silentMs = 0;
        }),
      );
    }
    if (answers !== undefined) return Promise.all(answers).then(() => this.commit());
    this.commit();
    return undefined;
  }

  private commit(): void {
    this.unobserved = this.bus.commit(this.observer.needsLevels);
    for (const { peer, drive } of this.members) if (drive && peer?.confirm?.(this.bus.slot)) this.pacer?.expectAnswer();
  }

  private observe(): void {
    const commit = this.unobserved;
    if (commit === undefined) return;
    this.unobserved = undefined;
    this.observer.onCommit(commit);
  }

  /** Counts its own beats rather than reading the clock, so that a daemon that was itself stalled drops nobody. */
  private countSilence(): void {
    const timeoutMs = this.options.nodeTimeoutMs ?? DEFAULT_NODE_TIMEOUT_MS;
    this.silentMs = this.awaited.size === 0 ? 0 : this.silentMs + WATCHDOG_MS;
    if (this.silentMs <= timeoutMs) return;
    for (const { peer } of this.awaited) peer?.drop?.(`it did not answer within ${timeoutMs} ms`);
  }
}
