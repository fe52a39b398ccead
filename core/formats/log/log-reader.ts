import type { Warnings } from '../../scenario/source.js';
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
    return options.purpose === 'analysis'
      ? analyseLog(framesOf(set.warnings), set)
      : replayLog(framesOf, set, file.name, options);
  };
}
