import type { TimeBase } from '../../core/wire/time-base.js';
import type { Member } from './member.js';

/** In rounds' worth of exchanges: what turns must stand to save before they begin, and the most that is remembered. */
const CREDIT = { enough: 3, most: 32 };
/** A frame takes its sender's turn and a witness's. */
const TURNS_A_FRAME = 2;
const LONGEST_WAIT_ROUNDS = 256;

/**
 * Chooses between rounds and turns by counting exchanges. A round asks every node, and is needed whenever a program acts.
 * A turn asks one, and is needed for every frame.
 */
export class TurnPolicy {
  private credit = 0;
  /** Programs with latency that act before this tick would share a round with the last one counted. */
  private sharedUntilTick = 0;
  private waitRounds = 0;
  private nextWaitRounds = 1;

  constructor(
    private readonly time: TimeBase,
    private readonly members: readonly Member[],
  ) {}

  get wanted(): boolean {
    return this.waitRounds === 0 && this.credit > 0;
  }

  /** After a round that carried `frames`. Returns whether turns should take over. */
  afterRound(tick: number, frames: number): boolean {
    const { members } = this;
    this.count(members, tick, TURNS_A_FRAME * frames);
    this.waitRounds = Math.max(0, this.waitRounds - 1);
    return this.waitRounds === 0 && this.credit >= CREDIT.enough * members.length;
  }

  afterTurns(called: readonly Member[], tick: number): void {
    this.count(called, tick, called.length);
  }

  /** A stretch that gets nowhere is tried again ever less often. */
  afterStretch(progressed: boolean): void {
    this.waitRounds = progressed ? 0 : this.nextWaitRounds;
    this.nextWaitRounds = progressed ? 1 : Math.min(LONGEST_WAIT_ROUNDS, 2 * this.nextWaitRounds);
  }

  private count(asked: readonly Member[], tick: number, exchanges: number): void {
    const { members } = this;
    let latencyNs = Infinity;
    for (const { drive, spec } of asked) if (drive?.acted) latencyNs = Math.min(latencyNs, spec.latencyNs ?? 0);
    const needsRound = latencyNs === 0 || (latencyNs < Infinity && tick >= this.sharedUntilTick);
    // With latency, one round in two tells the daemon what the programs have done.
    if (needsRound) this.sharedUntilTick = tick + this.time.floorTick(latencyNs) / 2;
    const credit = this.credit + (needsRound ? members.length : 0) - exchanges;
    this.credit = Math.max(0, Math.min(CREDIT.most * members.length, credit));
  }
}
