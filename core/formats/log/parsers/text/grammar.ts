import type { Frame } from '../../../../can/frame.js';
import { InputError } from '../../../../input-error.js';
import { LIMITS } from '../../../../limits.js';
import type { InputFile } from '../../../input-file.js';
import type { LogParser, LogRecord } from '../../log-record.js';
import { loggedFrame, roomFor, Unreadable } from '../logged-frame.js';
import { Omissions } from '../omissions.js';
import type { Radix } from './digits.js';
import type { Line } from './line.js';
import { linesOf } from './lines.js';
import type { Stamp } from './stamp.js';
import { UsualLengths } from './usual-lengths.js';

/** A text format, for one pass over one file. */
export interface Grammar {
  /** As in "this is not a candump line". */
  readonly lineName: string;
  /** Whether the latest line left the length of its data unsaid, so that it would still parse if it were cut. */
  readonly openEnded?: boolean;
  /** Undefined for a line that rightly holds no frame. Throws an Unreadable. */
  read(line: Line): LogRecord | undefined;
  /** After the last line. `cut` says that the user has been told that the file is cut short. */
  finish?(cut: boolean): void;
}

/** The name of the bus in a log that has only one, and does not name it. */
export const ONLY_CHANNEL = '1';
export const DATA_TOO_SHORT = 'The data is not as long as it says.';
const MOST_BAD_LINES_BEFORE_A_FRAME = 1000;

export function recordOf(line: Line, channel: string, stamp: Stamp | undefined, frame: Frame | undefined): LogRecord {
  return { line: line.number, channel, seconds: stamp?.seconds, nanoseconds: stamp?.nanoseconds ?? 0, frame };
}

/** Fills the first `count` bytes of `data`, each from a field. Throws an Unreadable. */
export function readByteFields(line: Line, first: number, radix: Radix, data: Uint8Array, count: number): void {
  for (let i = 0; i < count; i++) {
    const byte = line.integer(first + i, radix);
    if (byte < 0 || byte > 0xff) throw new Unreadable(DATA_TOO_SHORT);
    data[i] = byte;
  }
  const last = first + count - 1;
  const halfByte = radix === 16 && line.width(last) === 1 && (count === 1 || line.width(last - 1) === 2);
  if (line.unended && count > 0 && halfByte && line.to(last) === line.end) throw new Unreadable(DATA_TOO_SHORT);
}

/** A frame whose bytes each have a field, from `first` on. */
export function frameInFields(line: Line, first: number, radix: Radix, id: number, kind: number, dlc: number): Frame {
  const data = roomFor(kind, dlc);
  readByteFields(line, first, radix, data, data.length);
  return loggedFrame(id, kind, dlc, data);
}

/** The parser of a text format. A line that cannot be read is skipped, and a file with no other is refused. */
export function parsingLines(grammarFor: (file: InputFile, omissions: Omissions) => Grammar): LogParser {
  return function* (file, warnings) {
    const omissions = new Omissions(warnings, 'line');
    const grammar = grammarFor(file, omissions);
    const lengths = new UsualLengths();
    let [found, cut, badLines] = [false, false, 0];
    let refusal: InputError | undefined;
    for (const line of linesOf(file)) {
      let record: LogRecord | undefined;
      try {
        if (line.overlong) throw new Unreadable(`It is longer than ${LIMITS.logLineBytes / 1024} KiB.`);
        record = grammar.read(line);
        if (record?.frame && grammar.openEnded) {
          const doubt = line.unended ? lengths.doubtAbout(record.frame) : undefined;
          if (doubt === 'cut') throw new Unreadable('The frame is shorter than its message always was.');
          if (doubt) warnings.add(line.number, 'the file may be cut short: this line has no end, and a short frame');
          lengths.note(record.frame);
        }
      } catch (error) {
        if (!(error instanceof Unreadable)) throw error;
        refusal ??= new InputError(`${file.name}:${line.number}`, `this is not ${grammar.lineName}`, error.message);
        if (!found && ++badLines > MOST_BAD_LINES_BEFORE_A_FRAME) break;
        omissions.skip(line.number, line.unended ? `${error.message} The file is cut short here.` : error.message);
        cut = line.unended;
        continue;
      }
      if (record === undefined) continue;
      found = true;
      yield record;
    }
    if (!found && refusal) throw refusal;
    grammar.finish?.(cut);
    omissions.finish();
  };
}
