import type { Format } from '../format.js';
import { isCandump, parseCandump } from './parsers/candump.js';
import { readingLog } from './log-reader.js';

const CANDUMP: Format = {
  endings: ['.log', '.candump'],
  hasChannels: true,
  recognises: isCandump,
  read: readingLog(parseCandump),
};

export const LOG_FORMATS: readonly Format[] = [CANDUMP];
