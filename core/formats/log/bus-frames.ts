import type { Warnings } from '../../scenario/source.js';
import { type ChannelChoice, chooseChannel } from '../channels.js';
import type { Logged } from './log-clock.js';
import type { LogRecord } from './log-record.js';
import { LoggedChannel, noFrames, warnOfBroken } from './logged-channel.js';

/** A damaged log can name a new one on every line. */
const MOST_CHANNELS = 1000;

/** The frames of the wanted channel, or else of the first that has any. Throws an InputError if there are none. */
export function* busFrames(
  records: Iterable<LogRecord>,
  choice: ChannelChoice,
  file: string,
  warnings: Warnings,
): Generator<Logged> {
  const channels = new Map<string, LoggedChannel>();
  const counted = new Map<string, LoggedChannel>();
  let chosen = choice.channel;
  let read: LoggedChannel | undefined;
  for (const record of records) {
    let channel = channels.get(record.channel);
    if (channel === undefined) {
      channel = new LoggedChannel(record, warnings);
      if (channels.size < MOST_CHANNELS || record.channel === chosen) channels.set(record.channel, channel);
    }
    if (!channel.count(record)) continue;
    if (channel.frames === 1 && channels.has(record.channel)) counted.set(record.channel, channel);
    if (record.channel !== (chosen ??= record.channel)) continue;
    const logged = (read ??= channel).add(record);
    if (logged) yield logged;
  }
  if (read) yield* read.finish();
  const counts = new Map([...counted, ...channels].map(([name, { frames }]) => [name, frames]));
  if (chooseChannel(counts, choice, 'frame', file, warnings) === undefined) throw noFrames(file, channels.size > 0);
  read?.warnOfErrorFrames();
  if (choice.channel === undefined) warnOfBroken(channels, warnings);
}
