import type { Commit } from '../../busd/observe/commit.js';
import type { Observer } from '../../busd/observe/observer.js';
import { type Line, RECESSIVE, wordsFor } from '../../core/wire/line.js';
import type { TimeBase } from '../../core/wire/time-base.js';
import type { Moment } from './moment.js';

export class Signal {
  /** Its level in the last slot written. */
  level = RECESSIVE;
  /** Its levels in the window. */
  line: Line | undefined = undefined;
  /** The slots of the word in hand in which it changes. */
  edges = 0;

  constructor(readonly code: string) {}

  /** Sets `edges` for the word at `index` of a window with `count` slots. */
  findEdges(index: number, count: number): number {
    const left = count - 32 * index;
    let word = this.line === undefined ? -1 : this.line[index];
    // Past the window's end it stays at its last level.
    if (left < 32) word = word << (left - 1) < 0 ? word | (-1 >>> left) : word & ~(-1 >>> left);
    return (this.edges = word ^ ((word >>> 1) | (this.level << 31)));
  }
}

/** Walks through the slots of a bus's latest commit in which its wire, or what a node drove, changes. */
export class BusEdges implements Observer {
  readonly needsLevels = true;
  /** The start of the slot in hand. Undefined when the commit has no more. */
  at: Moment | undefined = undefined;
  private readonly signals: readonly Signal[];
  /** The first `changingCount` have edges in the word in hand. */
  private readonly changing: Signal[] = [];
  private changingCount = 0;
  private commit: Commit | undefined = undefined;
  private word = 0;
  /** Those of that word that have an edge, and have not been taken. */
  private slots = 0;

  /** The first of `codes` is the wire's, and the others are the nodes'. */
  constructor(
    private readonly time: TimeBase,
    codes: readonly string[],
  ) {
    this.signals = codes.map((code) => new Signal(code));
  }

  /** When the last slot so far ends. */
  get end(): Moment {
    return this.time.split(this.commit?.timeline.tickAt(this.commit.count) ?? 0);
  }

  onCommit(commit: Commit): void {
    this.commit = commit;
    this.signals.forEach((signal, i) => (signal.line = i === 0 ? commit.wire : commit.nodes[i - 1].drove));
    this.word = -1;
    this.seek();
  }

  /** Gives `writer` each signal that changes in the slot in hand, at its new level, and goes on to the next slot. */
  take(writer: { putEdge(signal: Signal): void }): void {
    const bit = Math.clz32(this.slots);
    this.slots ^= 1 << (31 - bit);
    for (let i = 0; i < this.changingCount; i++) {
      const signal = this.changing[i];
      if (signal.edges << bit >= 0) continue;
      signal.level ^= 1;
      writer.putEdge(signal);
    }
    this.seek();
  }

  private seek(): void {
    const { count, timeline } = this.commit as Commit;
    while (this.slots === 0 && ++this.word < wordsFor(count)) {
      this.changingCount = 0;
      for (const signal of this.signals) {
        if (signal.findEdges(this.word, count) === 0) continue;
        this.slots |= signal.edges;
        this.changing[this.changingCount++] = signal;
      }
    }
    this.at = this.slots === 0 ? undefined : this.time.split(timeline.tickAt(32 * this.word + Math.clz32(this.slots)));
  }
}
