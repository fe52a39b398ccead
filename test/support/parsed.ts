import { frameText } from '../../core/can/frame.js';
import { fileOf } from '../../core/formats/input-file.js';
import { Warnings } from '../../core/scenario/source.js';

/** A file that comes `size` bytes at a time. */
export function inPieces(content, size) {
  const bytes = Buffer.from(content);
  const count = Math.ceil(bytes.length / size);
  return { name: 't', pieces: () => Array.from({ length: count }, (_, i) => bytes.subarray(i * size, (i + 1) * size)) };
}

/** What a log parser gives for a text, bytes or a file: frames as candump writes them, and times since the first record. */
export function parsed(parse, content) {
  const warnings = new Warnings('t');
  const records = [...parse(content.pieces ? content : fileOf('t', Buffer.from(content)), warnings, {})];
  const [first] = records;
  return {
    frames: records.map(({ frame }) => (frame ? frameText(frame) : 'error')),
    channels: records.map(({ channel }) => channel),
    timesUs: records.map(
      ({ seconds, nanoseconds }) => 1e6 * (seconds - first.seconds) + (nanoseconds - first.nanoseconds) / 1000,
    ),
    warnings: warnings.all.map((warning) => warning.replace(/^t: ?/, '')),
  };
}

export const textOf = (...lines) => `${lines.flat().join('\n')}\n`;
