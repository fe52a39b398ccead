import { type Frame, MAX_EXTENDED_ID } from '../../../can/frame.js';
import type { Head } from '../../format.js';
import type { LogRecord } from '../log-record.js';
import { BRS, dlcHolding, EXTENDED, FD, REMOTE, Unreadable } from './logged-frame.js';
import type { Omissions } from './omissions.js';
import { code } from './text/digits.js';
import { frameInFields, type Grammar, ONLY_CHANNEL, parsingLines, recordOf } from './text/grammar.js';
import type { Line } from './text/line.js';
import { Stamp, TIME_UNITS } from './text/stamp.js';

const [SEMICOLON, CLOSE] = [code(';'), code(')')];
const NO_EVENT = 'It is neither "1) 10.0 Rx 0123 2 11 22" nor "1 10.000 DT 0123 Rx 2 11 22".';
const START =
  /^[ \t]*(;[ \t]*\$FILEVERSION[ \t]*=|\d+\)[ \t]+[\d.]+[ \t]+(\d+[ \t]+)?([rt]x[ \t]+)?[\da-f]{4,8}[ \t]+[\d-]|\d+[ \t]+[\d.]+[ \t]+(DT|FD|FB)[ \t][ \t\da-f]+[rt]x[ \t])/im;

/** The field of each column, or -1. */
interface Columns {
  readonly time: number;
  readonly type: number;
  readonly bus: number;
  readonly id: number;
  readonly dlc: number;
  readonly length: number;
  readonly data: number;
}

/** From PEAK's letters, as in `$COLUMNS`. */
function columnsOf(letters: string): Columns {
  const [time, type, bus, id, dlc, length, data] = [...'OTBILlD'].map((letter) => letters.indexOf(letter));
  return { time, type, bus, id, dlc, length, data };
}

const VERSIONS = {
  '1.0': columnsOf('NOILD'),
  '1.1': columnsOf('NOTILD'),
  '1.2': columnsOf('NOBTILD'),
  '1.3': columnsOf('NOBTIRLD'),
  '2.0': columnsOf('NOTIdlD'),
  '2.1': columnsOf('NOTBIdRLD'),
};

/** Status, error counters, events, warnings, protocol exceptions, overload frames and error notifications. */
const OTHER_EVENTS = ['st', 'ec', 'ev', 'warng', 'pe', 'of', 'en'];
// prettier-ignore
const FRAME_TYPES = Object.entries({ dt: 0, rx: 0, tx: 0, fd: FD, fe: FD, fb: FD | BRS, bi: FD | BRS, rr: REMOTE });

const isOldType = (line: Line, field: number) => line.width(field) > 1 && line.integer(field, 16) < 0;

/** Without `$COLUMNS` the line itself shows its version, more surely than a header that other tools copy. */
function columnsShownBy(line: Line): Columns {
  if (line.bytes[line.to(0) - 1] !== CLOSE)
    return line.width(3) <= 2 && line.integer(3, 10) >= 0 && line.is(6, '-') ? VERSIONS['2.1'] : VERSIONS['2.0'];
  if (isOldType(line, 2)) return VERSIONS['1.1'];
  if (!isOldType(line, 3)) return VERSIONS['1.0'];
  // For J1939 the reserved column holds an address.
  return line.is(5, '-') || line.width(5) === 2 ? VERSIONS['1.3'] : VERSIONS['1.2'];
}

/** The trace of PCAN-View and PCAN-Explorer. */
class Trc implements Grammar {
  readonly lineName = 'a line of a PEAK trace';
  private readonly stamp = new Stamp();
  private columns: Columns | undefined = undefined;

  constructor(private readonly omissions: Omissions) {}

  read(line: Line): LogRecord | undefined {
    if (line.bytes[line.start] === SEMICOLON) return this.readHeader(line);
    line.splitAtBlanks();
    const columns = this.columns ?? columnsShownBy(line);
    const { time, type, bus, id, data } = columns;
    if (!this.stamp.readDecimal(line.bytes, line.from(time), line.to(time), TIME_UNITS.ms))
      throw new Unreadable(NO_EVENT);
    const channel = bus < 0 ? ONLY_CHANNEL : line.name(bus);
    if (type < 0) {
      // Version 1.0 tells a warning by its identifier, and an error frame by a word before the data.
      if (line.is(data, 'error')) return recordOf(line, channel, this.stamp, undefined);
      if (line.integer(id, 16) > MAX_EXTENDED_ID) return undefined;
      return recordOf(line, channel, this.stamp, this.frameOf(line, columns, 0));
    }
    for (const [word, kind] of FRAME_TYPES)
      if (line.is(type, word)) return recordOf(line, channel, this.stamp, this.frameOf(line, columns, kind));
    if (line.is(type, 'er') || line.is(type, 'error')) return recordOf(line, channel, this.stamp, undefined);
    if (line.is(type, 'xl')) return this.omissions.leaveOutXl();
    if (OTHER_EVENTS.some((word) => line.is(type, word))) return undefined;
    throw new Unreadable(NO_EVENT);
  }

  private readHeader({ wholeText }: Line): undefined {
    if (/^;\s*\$FILEVERSION/i.test(wholeText)) this.columns = undefined;
    const letters = /^;\s*\$COLUMNS\s*=(.*)/i.exec(wholeText)?.[1].replace(/[\s,]/g, '');
    if (letters === undefined) return;
    if (![/O/, /I/, /l/i, /D$/].every((needed) => needed.test(letters)))
      throw new Unreadable('$COLUMNS must have O, I, and l or L, and end in D.');
    this.columns = columnsOf(letters);
  }

  private frameOf(line: Line, { id, dlc, length, data }: Columns, typeKind: number): Frame {
    const kind = typeKind | (line.width(id) > 4 ? EXTENDED : 0) | (line.is(data, 'rtr') ? REMOTE : 0);
    const given = line.integer(dlc < 0 ? length : dlc, 10);
    const bytes = line.fieldCount - data;
    if (!(kind & FD) && given > 8 && bytes > 8)
      throw new Unreadable('It is a long message that the tracer put together, and no single frame.');
    // Some tools write the length of a CAN FD frame where its DLC belongs.
    const isLength = kind & FD && (dlc < 0 || (given === bytes && !line.unended));
    return frameInFields(line, data, 16, line.integer(id, 16), kind, isLength ? dlcHolding(given) : given);
  }
}

export const isTrc = ({ text }: Head) => START.test(text.slice(0, 8192));

export const parseTrc = parsingLines((_, omissions) => new Trc(omissions));
