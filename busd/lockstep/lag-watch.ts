import { formatUs, listNames, plural } from '../../core/units.js';
import type { Commit } from '../observe/commit.js';
import type { Member } from './member.js';

/** Why a round was needed. With `traffic`, nothing cut it short. */
export type Cause = 'programs' | 'faults' | 'misses' | 'window' | 'traffic';

/** Of a round just committed. */
export function causeOf(
  { start, count, events, timeline }: Commit,
  members: readonly Member[],
  missed: boolean,
  window?: number,
): Cause {
  if (count === window) return 'window';
  const last = start + count - 1;
  if (events.some(({ type, slot }) => slot === last && (type === 'fault' || type === 'flip'))) return 'faults';
  const endTick = timeline.tickAt(count);
  for (const { guess, drive, spec } of members) {
    // What a program with latency does is hinted at in time, so it is not to blame for a wrong forecast.
    if (drive === undefined || (missed && spec.latencyNs)) continue;
    // A node stops before the slot in which its program must act.
    const wakes = !missed && drive.count === count && count < (guess?.count ?? 0);
    if (drive.acted || wakes || (drive.wakeTick ?? Infinity) <= endTick) return 'programs';
  }
  return missed ? 'misses' : 'traffic';
}

/** A bus is judged over this much wall time, and is in trouble if it is that far behind and has not gained. */
const SPAN_MS = 1000;
const TOO_FAR_MS = 250;
/** Each warning waits twice as long as the one before. */
const FIRST_PAUSE_MS = 5000;

/** Says when a paced run cannot keep up, what its rounds are spent on, and what would help. */
export class LagWatch {
  private since = { wallMs: 0, lagMs: 0 };
  private lastMs = 0;
  private rounds = 0;
  private readonly spentMs = new Map<Cause, number>();
  private readonly acts = new Map<Member, number>();
  private quietUntilMs = 0;
  private pauseMs = FIRST_PAUSE_MS;

  constructor(
    private readonly everyone: () => readonly Member[],
    private readonly warn: (line: string) => void,
  ) {}

  /** The members have answered, `wallMs` into the run. */
  noteRound(cause: Cause, wallMs: number): void {
    this.rounds++;
    this.spentMs.set(cause, (this.spentMs.get(cause) ?? 0) + wallMs - this.lastMs);
    this.lastMs = wallMs;
    for (const member of this.everyone())
      if (member.drive?.acted) this.acts.set(member, (this.acts.get(member) ?? 0) + 1);
  }

  noteLag(lagMs: number, wallMs: number): void {
    const spanMs = wallMs - this.since.wallMs;
    if (spanMs < SPAN_MS) return;
    const speed = 1 - (lagMs - this.since.lagMs) / spanMs;
    if (lagMs > TOO_FAR_MS && speed < 1 && wallMs >= this.quietUntilMs) {
      this.warn(this.warning(lagMs, speed, spanMs));
      this.quietUntilMs = wallMs + this.pauseMs;
      this.pauseMs *= 2;
    }
    this.since = { wallMs, lagMs };
    this.rounds = 0;
    this.spentMs.clear();
    this.acts.clear();
  }

  private warning(lagMs: number, speed: number, spanMs: number): string {
    const [[cause, ms] = ['traffic' as const, spanMs]] = [...this.spentMs].sort((a, b) => b[1] - a[1]);
    const processes = this.everyone().filter(({ peer }) => peer?.post);
    const [what, remedies] = this.explain(cause, processes.length);
    // External nodes keep their own processes in every mode, and "busd" has no modes.
    if (processes.some(({ spec }) => !spec.external)) remedies.push('use "bitslot run --mode inline"');
    // Rounded down, so that a bus that loses ground is never said to run at real time.
    const shownSpeed = speed >= 0.1 ? Math.floor(100 * speed + 1e-9) / 100 : Number(Math.max(0, speed).toPrecision(2));
    const rounds = plural(Math.ceil((1000 * this.rounds) / spanMs), 'round');
    return (
      `warning: the bus cannot keep up with real time: it is ${formatUs(1000 * Math.round(lagMs))} behind, at ` +
      `${shownSpeed} times real time. It takes ${rounds} a second, ` +
      `and ${Math.min(100, Math.round((100 * ms) / spanMs))}% of the time goes on ${what}. ` +
      `To speed it up, ${remedies.join(', or ')}.`
    );
  }

  private explain(cause: Cause, processes: number): [what: string, remedies: string[]] {
    switch (cause) {
      case 'programs': {
        const busiest = [...this.acts].sort((a, b) => b[1] - a[1]).map(([{ spec }]) => spec);
        const names = listNames(busiest.map(({ name }) => name));
        const prompt = busiest.filter(({ latencyNs }) => !latencyNs).map(({ name }) => name);
        const whom = prompt.length > 0 && prompt.length < busiest.length ? listNames(prompt) : 'each';
        const latency = prompt.length > 0 ? 'a "latency", such as 5ms' : 'a longer "latency"';
        return [
          busiest.length === 0
            ? 'waking programs'
            : `waking the ${busiest.length > 1 ? 'programs' : 'program'} of ${names}`,
          [
            `give ${busiest.length === 1 ? 'it' : whom} ${latency}`,
            'use narrower filters, slower timers and quicker handlers',
          ],
        ];
      }
      case 'faults':
        return ['rounds that a fault ends', ['inject fewer faults']];
      case 'misses':
        return ['rounds whose forecast was wrong', ['inject fewer errors', 'lower the load']];
      case 'window':
        return ['rounds that --window ends', ['raise --window or leave it out']];
      case 'traffic': {
        const nodes =
          processes > 0
            ? `${processes} node ${processes === 1 ? 'process' : 'processes'}`
            : plural(this.everyone().length, 'node');
        return [
          `stepping ${nodes} through the traffic`,
          ['run fewer nodes or less traffic', 'free more processor time'],
        ];
      }
    }
  }
}
