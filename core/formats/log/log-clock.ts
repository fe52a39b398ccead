import type { Frame } from '../../can/frame.js';
import { LIMITS } from '../../limits.js';
import type { Warnings } from '../../scenario/source.js';
import { formatUs, plural } from '../../units.js';
import type { LogRecord } from './log-record.js';

/** A frame of one bus, on a clock that only goes forward. */
export interface Logged {
  readonly line: number;
  readonly frame: Frame;
  /** From the start of the log. Undefined in a log without stamps. */
  readonly timeNs: number | undefined;
  /** "stray": its time is a guess. "step": the time since the frame before is not known. */
  readonly doubt: 'stray' | 'step' | undefined;
}

export interface FrameRecord extends LogRecord {
  readonly frame: Frame;
}

/** Drivers stamp what they send and what they receive at different points, so this much disorder is usual. */
const DISORDER_NS = 10e6;
/** A longer silence is taken for a clock that was set, as when a logger first hears the date. */
export const LONGEST_PAUSE_NS = 86_400e9;
/** What is left between two frames where the clock steps. */
const STEP_GAP_NS = 1e6;
/** A stamp is judged by what most of this many after it say. */
const WITNESSES = 8;
const LATEST_NS = LIMITS.durationNs / 2;

export const nsBetween = (from: LogRecord, to: LogRecord) =>
  ((to.seconds ?? 0) - (from.seconds ?? 0)) * 1e9 + (to.nanoseconds - from.nanoseconds);

const spanText = (ns: number) => formatUs(Math.round(Math.abs(ns) / 1000));

/** Mends the stamps of one bus. It holds a few frames back, to see how the log goes on. */
export class LogClock {
  /** The first frame whose stamp was believed, and its time. */
  origin: { readonly record: FrameRecord; readonly timeNs: number } | undefined = undefined;
  hasStepped = false;
  private readonly waiting: FrameRecord[] = [];
  /** The latest frame whose stamp was believed, and its time. */
  private last: FrameRecord | undefined = undefined;
  private lastNs: number;
  /** The time of the frame before, which is later if that was a stray. */
  private givenNs: number;
  private disorder: { line: number; count: number } | undefined = undefined;
  private tooLate = 0;

  constructor(
    private readonly warnings: Warnings,
    startNs: number,
  ) {
    this.lastNs = this.givenNs = startNs;
  }

  /** Returns an earlier frame, once its time is settled. */
  add(record: FrameRecord): Logged | undefined {
    return this.waiting.push(record) > WITNESSES ? this.next() : undefined;
  }

  *finish(): Generator<Logged> {
    while (this.waiting.length > 0) {
      const logged = this.next();
      if (logged) yield logged;
    }
    if (this.disorder) {
      const { line, count } = this.disorder;
      const more = count > 1 ? `, as are ${count - 1} more` : '';
      this.warnings.add(line, `time runs backwards; the frame is queued with the one before${more}`);
    }
    if (this.tooLate > 0)
      this.warnings.add(undefined, `left out ${plural(this.tooLate, 'frame')} after the first 50 days`);
  }

  private next(): Logged | undefined {
    const record = this.waiting.shift() as FrameRecord;
    const { line, frame } = record;
    if (record.seconds === undefined) return { line, frame, timeNs: undefined, doubt: undefined };
    const gapNs = this.last ? nsBetween(this.last, record) : 0;
    const resumed = this.resumption(record, gapNs);
    let doubt: Logged['doubt'];
    if (resumed !== undefined) {
      doubt = 'stray';
      const off = spanText(nsBetween(resumed, record));
      this.warnings.add(line, `this stamp is ${off} off those around it; the frame is put between its neighbours`);
      if (this.last) this.givenNs = Math.max(this.givenNs, this.lastNs + Math.floor(nsBetween(this.last, resumed) / 2));
    } else if (gapNs < -DISORDER_NS || gapNs > LONGEST_PAUSE_NS) {
      doubt = 'step';
      this.hasStepped = true;
      const way = gapNs < 0 ? 'back' : 'forward';
      this.warnings.add(line, `the clock steps ${way} by ${spanText(gapNs)}; the log goes on without the step`);
      this.believe(record, this.givenNs + STEP_GAP_NS);
    } else if (gapNs < 0) (this.disorder ??= { line, count: 0 }).count++;
    else this.believe(record, this.lastNs + gapNs);
    if (this.givenNs <= LATEST_NS) return { line, frame, timeNs: this.givenNs, doubt };
    this.tooLate++;
    return undefined;
  }

  private believe(record: FrameRecord, timeNs: number): void {
    this.origin ??= { record, timeNs };
    this.last = record;
    this.lastNs = timeNs;
    this.givenNs = Math.max(this.givenNs, timeNs);
  }

  /** If the record's stamp is a stray, the first frame after it with which the old clock goes on. */
  private resumption(record: FrameRecord, gapNs: number): FrameRecord | undefined {
    const { last, waiting } = this;
    const back = gapNs < -DISORDER_NS;
    if (!back && last !== undefined && gapNs <= DISORDER_NS) return undefined;
    const against = waiting.filter((later) => {
      const sinceLastNs = last ? nsBetween(last, later) : 0;
      if (sinceLastNs < 0 || sinceLastNs > LONGEST_PAUSE_NS) return false;
      return back || nsBetween(record, later) < 0;
    });
    if (against.length === 0) return undefined;
    // A clock that has stepped back a little soon passes its old time, but goes on from the step at first.
    if (back) return against[0] === waiting[0] || nsBetween(record, against[0]) > 1e9 ? against[0] : undefined;
    if (nsBetween(against[0], record) <= DISORDER_NS) return undefined;
    // One frame that is earlier may be the stray itself, unless this one is ahead of the log's usual pace.
    return against.length > 1 && (against[0] === waiting[0] || 2 * against.length > waiting.length)
      ? against[0]
      : undefined;
  }
}
