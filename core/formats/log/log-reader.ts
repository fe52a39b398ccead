import type { Warnings } from '../../scenario/source.js';
import { parseBitrate } from '../../units.js';
import type { Format } from '../format.js';
import { MessageSet } from '../message-set.js';
import { busFrames } from './bus-frames.js';
import { analyseLog } from './log-analysis.js';
import type { LogParser } from './log-record.js';
import { replayLog } from './log-replay.js';

/** The `read` of a log format. */
export function readingLog(parse: LogParser): Format['read'] {
  return (file, options) => {
    const set = new MessageSet(file.name);
    const framesOf = (warnings: Warnings) =>
      busFrames(parse(file, warnings, options), options.channel, file.name, warnings);
    // Without a bit rate the scenario is refused anyway.
    const bitrate = parseBitrate(String(options.bitrate)) ?? 1e6;
    return options.purpose === 'analysis'
      ? analyseLog(framesOf(set.warnings), set, bitrate)
      : replayLog(framesOf, set, file.name, { bitrate, streams: options.streams });
  };
}
