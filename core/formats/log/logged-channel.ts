import { InputError } from '../../input-error.js';
import type { Warnings } from '../../scenario/source.js';
import { listNames, plural } from '../../units.js';
import { type FrameRecord, LogClock, type Logged, LONGEST_PAUSE_NS, nsBetween } from './log-clock.js';
import type { LogRecord } from './log-record.js';

/** One channel of a log. All are counted, and those that are read get a clock. */
export class LoggedChannel {
  frames = 0;
  errorFrames = 0;
  clock: LogClock | undefined = undefined;
  private stamped = false;

  constructor(
    private readonly first: LogRecord,
    private readonly warnings: Warnings,
  ) {}

  /** Whether it is a frame. */
  count(record: LogRecord): record is FrameRecord {
    if (record.frame === undefined) this.errorFrames++;
    else this.frames++;
    return record.frame !== undefined;
  }

  /** Returns an earlier frame, once its time is settled. */
  add(record: FrameRecord): Logged | undefined {
    if (this.clock === undefined) {
      // The log starts with its first line, though that be an error frame.
      const leadNs = nsBetween(this.first, record);
      this.clock = new LogClock(this.warnings, leadNs > 0 && leadNs <= LONGEST_PAUSE_NS ? leadNs : 0);
      this.stamped = record.seconds !== undefined;
    }
    if (this.stamped === (record.seconds !== undefined)) return this.clock.add(record);
    this.warnings.add(record.line, 'skipped. Only some lines have a timestamp.');
    return undefined;
  }

  finish(): Iterable<Logged> {
    return this.clock?.finish() ?? [];
  }

  warnOfErrorFrames(): void {
    if (this.errorFrames > 0) this.warnings.add(undefined, `left out ${plural(this.errorFrames, 'error frame')}`);
  }
}

export function noFrames(file: string, hasErrorFrames: boolean): InputError {
  return hasErrorFrames
    ? new InputError(file, 'there are no frames, but only error frames', "Check the logger's bit rate and wiring.")
    : new InputError(file, 'there are no frames', 'Check that this is the right file.');
}

export function warnOfBroken(channels: Iterable<readonly [string, LoggedChannel]>, warnings: Warnings): void {
  const broken = [...channels].filter(([, { frames }]) => frames === 0);
  const counted = broken.map(([name, { errorFrames }]) => `${name} (${plural(errorFrames, 'error frame')})`);
  if (broken.length > 0) warnings.add(undefined, `no good frame is on channel ${listNames(counted)}`);
}
