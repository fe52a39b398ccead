import type { Reading } from '../../scenario/document/bus-set.js';
import { type Source, Warnings } from '../../scenario/source.js';
import { parseBitrate } from '../../units.js';
import { ALL_CHANNELS } from '../channels.js';
import type { Format, ReadOptions } from '../format.js';
import type { InputFile } from '../input-file.js';
import { MessageSet } from '../message-set.js';
import { allChannels } from './all-channels.js';
import { busFrames } from './bus-frames.js';
import { LogAnalysis } from './log-analysis.js';
import type { LogParser, LogRecord } from './log-record.js';
import { LogReplay } from './log-replay.js';
import type { FrameSink } from './logged-messages.js';

/** Without a bit rate the scenario is refused anyway. */
const ANY_BITRATE = 1e6;

function readLog(parse: LogParser, file: InputFile, options: ReadOptions): Reading {
  const { channel, entry, streams, bitrates = new Map<string, number>() } = options;
  const given = parseBitrate(String(options.bitrate));
  const lowestBitrate = Math.min(given ?? (bitrates.size > 0 ? Infinity : ANY_BITRATE), ...bitrates.values());
  const total = { frames: 0 };
  const recordsOf = (warnings: Warnings) => parse(file, warnings, options);

  function sinkFor(name: string | undefined, set: MessageSet): FrameSink {
    const bitrate = bitrates.get(name ?? '') ?? given ?? ANY_BITRATE;
    if (options.purpose === 'analysis') return new LogAnalysis(set, bitrate);
    const framesOf = (warnings: Warnings) => busFrames(recordsOf(warnings), { channel: name }, file.name, warnings);
    return new LogReplay(framesOf, set, file.name, { bitrate, lowestBitrate, streams, total });
  }

  function readOne(wanted: string | undefined): Source {
    const set = new MessageSet(file.name);
    const sink = sinkFor(wanted, set);
    for (const logged of busFrames(recordsOf(set.warnings), { channel: wanted, entry }, file.name, set.warnings))
      sink.add(logged);
    return sink.finish(0);
  }

  const warnings = new Warnings(file.name);
  if (channel === ALL_CHANNELS) return allChannels(recordsOf(warnings), sinkFor, file.name, warnings);
  // Which channel to read must be known before its first frame.
  const isNamedByEntry = channel === undefined && entry !== undefined && hasFrameOn(entry.name, recordsOf(warnings));
  return readOne(isNamedByEntry ? entry.name : channel);
}

function hasFrameOn(channel: string, records: Iterable<LogRecord>): boolean {
  for (const record of records) if (record.channel === channel && record.frame) return true;
  return false;
}

/** The `read` of a log format. */
export function readingLog(parse: LogParser): Format['read'] {
  return (file, options) => readLog(parse, file, options);
}
