import { load } from '../../run/input/load.js';
import { scratch } from './harness.js';

/** `count` times in ms, `gapMs` apart. */
export const every = (gapMs, count, fromMs = 0) => Array.from({ length: count }, (_, i) => fromMs + i * gapMs);

/** Frames as [ms, text], in order of time, from the times of each identifier. */
export const framesAt = (timesById) =>
  Object.entries(timesById)
    .flatMap(([id, times]) => times.map((ms) => [ms, `${id}#1122334455667788`]))
    .sort((a, b) => a[0] - b[0]);

export function candumpOf(frames) {
  const stamp = (us) => `${1_700_000_000 + Math.floor(us / 1e6)}.${String(((us % 1e6) + 1e6) % 1e6).padStart(6, '0')}`;
  return frames.map(([ms, text]) => `(${stamp(Math.round(1000 * ms))}) can0 ${text}\n`).join('');
}

/** The scenario of a log, with warnings that lack the file's name. */
export function loadLog(frames, options = {}) {
  const { scenario } = load(scratch()('t.log', candumpOf(frames)), { bitrate: '500k', ...options });
  return { ...scenario, warnings: scenario.warnings.map((warning) => warning.replace(/.*t\.log:/, '').trim()) };
}
