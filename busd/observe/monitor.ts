import type { Commit } from './commit.js';

/** What a bus has carried: successful transmissions, damaged ones, and overload frames. */
export interface TrafficCounts {
  frames: number;
  errorFrames: number;
  overloadFrames: number;
}

/** Turns committed windows into frames, busy time and inaccessibility periods for the observers. */
export interface Monitor {
  readonly counts: Readonly<TrafficCounts>;
  onCommit(commit: Commit): void;
  /** The run ended at `tick`. */
  finish(tick: number): void;
  /** Once the run is over: the last tick at which the bus had been idle for longer than any node waits before a retry. */
  readonly idleTick: number;
}
