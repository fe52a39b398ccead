import { InputError } from '../../input-error.js';
import type { Warnings } from '../../scenario/source.js';
import { listNames, plural } from '../../units.js';
import { chooseChannel } from '../channels.js';
import { type FrameRecord, LogClock, type Logged, LONGEST_PAUSE_NS, nsBetween } from './log-clock.js';
import type { LogRecord } from './log-record.js';

/** A damaged log can name a new one on every line. */
const MOST_CHANNELS = 1000;

interface Channel {
  readonly first: LogRecord;
  frames: number;
  errorFrames: number;
}

/** The frames of the `wanted` channel, or else of the first that has any. Throws an InputError if there are none. */
export function* busFrames(
  records: Iterable<LogRecord>,
  wanted: string | undefined,
  file: string,
  warnings: Warnings,
): Generator<Logged> {
  const channels = new Map<string, Channel>();
  const counted = new Map<string, Channel>();
  let chosen = wanted;
  let clock: LogClock | undefined;
  let stamped = false;
  for (const record of records) {
    let channel = channels.get(record.channel);
    if (channel === undefined) {
      channel = { first: record, frames: 0, errorFrames: 0 };
      if (channels.size < MOST_CHANNELS || record.channel === chosen) channels.set(record.channel, channel);
    }
    if (record.frame === undefined) {
      channel.errorFrames++;
      continue;
    }
    if (channel.frames++ === 0 && channels.has(record.channel)) counted.set(record.channel, channel);
    if (record.channel !== (chosen ??= record.channel)) continue;
    if (clock === undefined) {
      // The log starts with its first line, though that be an error frame.
      const leadNs = nsBetween(channel.first, record);
      clock = new LogClock(warnings, leadNs > 0 && leadNs <= LONGEST_PAUSE_NS ? leadNs : 0);
      stamped = record.seconds !== undefined;
    }
    if (stamped !== (record.seconds !== undefined)) {
      warnings.add(record.line, 'skipped. Only some lines have a timestamp.');
      continue;
    }
    const logged = clock.add(record as FrameRecord);
    if (logged) yield logged;
  }
  if (clock) yield* clock.finish();
  const counts = new Map([...counted, ...channels].map(([name, { frames }]) => [name, frames]));
  const name = chooseChannel(counts, wanted, 'frame', file, warnings);
  if (name === undefined && channels.size > 0)
    throw new InputError(file, 'there are no frames, but only error frames', "Check the logger's bit rate and wiring.");
  if (name === undefined) throw new InputError(file, 'there are no frames', 'Check that this is the right file.');
  const errorFrames = channels.get(name)?.errorFrames;
  if (errorFrames) warnings.add(undefined, `left out ${plural(errorFrames, 'error frame')}`);
  const broken = [...channels].filter(([, { frames }]) => frames === 0);
  if (broken.length > 0 && wanted === undefined) {
    const counted = broken.map(([other, channel]) => `${other} (${plural(channel.errorFrames, 'error frame')})`);
    warnings.add(undefined, `no good frame is on channel ${listNames(counted)}`);
  }
}
