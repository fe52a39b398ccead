import type { Member } from './member.js';

const DEFAULT_NODE_TIMEOUT_MS = 5000;
const WATCHDOG_MS = 50;

/** Sends guesses and gathers drives, and drops the nodes that stay silent. */
export class Caller {
  private readonly awaited = new Set<Member>();
  private silentMs = 0;
  private signsOfLife = 0;

  /** `meanwhile` is called while the node processes work. `everyone` includes each port of a node on several buses. */
  constructor(
    private readonly meanwhile: () => void,
    private readonly everyone: () => readonly Member[],
    private readonly timeoutMs = DEFAULT_NODE_TIMEOUT_MS,
  ) {}

  /** Keeps watch until `work` is done. */
  async during(work: () => Promise<void>): Promise<void> {
    const watchdog = setInterval(() => this.countSilence(), WATCHDOG_MS);
    await work().finally(() => clearInterval(watchdog));
  }

  /** Sends each member's `guess`, and calls `then` once each has its `drive`. */
  ask(members: readonly Member[], then: () => void): Promise<void> | undefined {
    for (const { guess, peer } of members) if (guess) peer?.post?.(guess);
    this.meanwhile();
    let answers: Promise<void>[] | undefined;
    for (const member of members) {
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
    if (answers !== undefined) return (answers.length === 1 ? answers[0] : Promise.all(answers)).then(then);
    then();
    return undefined;
  }

  /** Counts its own beats rather than reading the clock, so that a daemon that was itself stalled drops nobody. */
  private countSilence(): void {
    const signsOfLife = this.everyone().reduce((sum, { peer }) => sum + (peer?.signsOfLife ?? 0), 0);
    this.silentMs = this.awaited.size === 0 || signsOfLife > this.signsOfLife ? 0 : this.silentMs + WATCHDOG_MS;
    this.signsOfLife = signsOfLife;
    if (this.silentMs <= this.timeoutMs) return;
    const silent = new Set([...this.awaited].map(({ spec }) => spec.name));
    for (const { spec, peer } of this.everyone())
      if (silent.has(spec.name)) peer?.drop?.(`it did not answer within ${this.timeoutMs} ms`);
  }
}
