import type { Format } from '../format.js';
import { readingLog } from './log-reader.js';
import type { LogParser } from './log-record.js';
import { isAsc, parseAsc } from './parsers/asc.js';
import { isBlf, parseBlf } from './parsers/blf/blf.js';
import { isBusmaster, parseBusmaster } from './parsers/busmaster.js';
import { isCandump, parseCandump } from './parsers/candump.js';
import { parseCsvLog } from './parsers/csv/csv-log.js';
import { isCsvLog } from './parsers/csv/recognition.js';
import { isKvaserText, parseKvaserText } from './parsers/kvaser-text.js';
import { isTrc, parseTrc } from './parsers/trc.js';

function logFormat(endings: string[], recognises: Format['recognises'], parse: LogParser): Format {
  return { endings, hasChannels: true, recognises, read: readingLog(parse) };
}

/** Those without an ending share theirs with another format, which takes what they do not recognise. */
export const LOG_FORMATS: readonly Format[] = [
  logFormat(['.blf'], isBlf, parseBlf),
  logFormat(['.log', '.candump'], isCandump, parseCandump),
  logFormat(['.asc'], isAsc, parseAsc),
  logFormat(['.trc'], isTrc, parseTrc),
  logFormat([], isBusmaster, parseBusmaster),
  logFormat([], isKvaserText, parseKvaserText),
  logFormat([], isCsvLog, parseCsvLog),
];
