import type { Format } from '../format.js';
import { parseCandump } from './candump.js';
import { readingLog } from './log-reader.js';

const CANDUMP: Format = {
  endings: ['.log', '.candump'],
  hasChannels: true,
  recognises: ({ text }) => /^[ \t]*(\(.{0,40}\)[ \t]*)?\S+[ \t]+(\S+#|.*\[\d\d?\])/m.test(text.slice(0, 8192)),
  read: readingLog(parseCandump),
};

export const LOG_FORMATS: readonly Format[] = [CANDUMP];
