import type { Frame } from '../../core/can/frame.js';
import type { CheckName } from '../../core/model/expectations.js';
import type { Telegram } from '../../core/profibus/telegram.js';
import type { Commit } from './commit.js';
import type { EventOf } from './events.js';

export interface Period {
  readonly startTick: number;
  readonly endTick: number;
  readonly cause: string;
}

/** Traces, metrics, reports and checks are all observers. They see committed slots only. */
export interface Observer {
  /** It reads what each node drove and saw, which costs a copy of each in every round. */
  readonly needsLevels?: boolean;
  onCommit?(commit: Commit): void;
  /** A successful transmission ended at `tick`. Identical frames sent together are one. */
  onFrame?(frame: Frame, tick: number): void;
  /** An error or overload frame began with this node's flag. */
  onSignal?(event: EventOf<'error' | 'overload'>): void;
  /** A PROFIBUS telegram ended at `tick`. `afterSilence` is set if the token had been lost before it. */
  onTelegram?(telegram: Telegram | 'garbled', tick: number, afterSilence: boolean): void;
  /** The bus carried a frame, or error and overload frames, with their intermission. */
  onBusy?(startTick: number, endTick: number): void;
  /** A transmission was destroyed. */
  onOmission?(sofTick: number): void;
  onPeriod?(period: Period): void;
  /** Every node that is up has delivered a broadcast, the last of them this long after its release. */
  onDelivered?(message: number, latencyUs: number): void;
  /** A check found a fault in the message that began in slot `sof`. */
  onViolation?(check: CheckName, node: number, sof: number): void;
}

/** One observer that calls all of `observers`, including those added to the array later. */
export class FanOut implements Required<Observer> {
  constructor(private readonly observers: readonly Observer[]) {}

  get needsLevels(): boolean {
    return this.observers.some(({ needsLevels }) => needsLevels);
  }

  onCommit(commit: Commit): void {
    for (const observer of this.observers) observer.onCommit?.(commit);
  }

  onFrame(frame: Frame, tick: number): void {
    for (const observer of this.observers) observer.onFrame?.(frame, tick);
  }

  onSignal(event: EventOf<'error' | 'overload'>): void {
    for (const observer of this.observers) observer.onSignal?.(event);
  }

  onTelegram(telegram: Telegram | 'garbled', tick: number, afterSilence: boolean): void {
    for (const observer of this.observers) observer.onTelegram?.(telegram, tick, afterSilence);
  }

  onBusy(startTick: number, endTick: number): void {
    for (const observer of this.observers) observer.onBusy?.(startTick, endTick);
  }

  onOmission(sofTick: number): void {
    for (const observer of this.observers) observer.onOmission?.(sofTick);
  }

  onPeriod(period: Period): void {
    for (const observer of this.observers) observer.onPeriod?.(period);
  }

  onDelivered(message: number, latencyUs: number): void {
    for (const observer of this.observers) observer.onDelivered?.(message, latencyUs);
  }

  onViolation(check: CheckName, node: number, sof: number): void {
    for (const observer of this.observers) observer.onViolation?.(check, node, sof);
  }
}
