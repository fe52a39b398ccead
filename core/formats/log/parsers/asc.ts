import { bytesForDlc, type Frame, MAX_BASE_ID } from '../../../can/frame.js';
import type { Head } from '../../format.js';
import type { InputFile } from '../../input-file.js';
import type { LogRecord } from '../log-record.js';
import { BRS, dlcHolding, EXTENDED, FD, loggedFrame, REMOTE, roomFor, Unreadable } from './logged-frame.js';
import type { Omissions } from './omissions.js';
import { code, DIGITS, lowerCase, markedNumberIn, type Radix } from './text/digits.js';
import { DATA_TOO_SHORT, frameInFields, type Grammar, parsingLines, readByteFields, recordOf } from './text/grammar.js';
import type { Line } from './text/line.js';
import { sampleOf } from './text/lines.js';
import { Stamp, TIME_UNITS } from './text/stamp.js';
import { areTimes, SAMPLED_STAMPS } from './text/stamp-trend.js';
import { kindOfVectorFlags } from './vector-flags.js';

const X = code('x');
/** Some loggers leave out the "x" of an extended identifier, and J1939's have 7 digits or 8. */
const LONGEST_HEX_NAME = 6;
const NO_EVENT = 'It is not like "0.010000 1 123 Rx d 2 11 22".';
const NO_IDENTIFIER = 'It has a name in place of its identifier. Export the log with numeric identifiers.';
const BASE_LINE = /^[ \t]*base[ \t]+(hex|dec)\b(?:[ \t]+timestamps[ \t]+(absolute|relative))?/im;
const FRAME_LINE = /^[ \t]*\d+[.,]\d+[ \t]+(\d+[ \t]+\w+[ \t]+[rt]x[ \t]+[dr]\b|CANFD[ \t]+\d+[ \t]+[rt]x[ \t])/im;
const REMARK = /^(\/\/|;|date\b|datum\b|(no |keine )?intern|(begin|end|start)\w*\s)/i;

const isDirection = (line: Line, field: number) => line.is(field, 'rx') || line.is(field, 'tx');
const isBit = (line: Line, field: number) => line.is(field, '0') || line.is(field, '1');
const kindOfId = (line: Line, field: number) => (lowerCase(line.bytes[line.to(field) - 1]) === X ? EXTENDED : 0);

/** An "x" after it marks it as extended. -1 if it is no number. */
function idIn(line: Line, field: number, radix: Radix): number {
  return markedNumberIn(line.bytes, line.from(field), line.to(field) - (kindOfId(line, field) ? 1 : 0), radix);
}

/** As `idIn`, but -1 for a name such as ACC or EEC1, which reads as a hex number but lacks the "x" of an extended one. */
function idUnlessName(line: Line, field: number, radix: Radix): number {
  const id = idIn(line, field, radix);
  const isWord = DIGITS[line.bytes[line.from(field)]] >= 10 && line.width(field) <= LONGEST_HEX_NAME;
  return id > MAX_BASE_ID && isWord && !kindOfId(line, field) ? -1 : id;
}

/** The field after "ID =", where newer versions repeat the identifier in decimal, or -1. */
function repeatedIdField(line: Line): number {
  for (let field = line.fieldCount - 1; field > 6; field--)
    if (line.is(field - 1, '=') && line.is(field - 2, 'id') && idIn(line, field, 10) >= 0) return field;
  return -1;
}

/** Vector's ASCII log, as CANoe, CANalyzer and their imitators write it. */
class Asc implements Grammar {
  readonly lineName = 'a line of a Vector ASC log';
  private readonly stamp = new Stamp();
  private radix: Radix = 16;
  private gaps = false;
  private stampsRise: boolean | undefined = undefined;
  /** Between the base and the first event, tools write what they like. */
  private inHeader = false;
  private inBlock = false;
  private hadFlags = false;

  constructor(
    private readonly file: InputFile,
    private readonly omissions: Omissions,
  ) {}

  read(line: Line): LogRecord | undefined {
    line.splitAtBlanks();
    if (!this.stamp.readDecimal(line.bytes, line.start, line.to(0), TIME_UNITS.s)) return this.readHeader(line);
    this.inHeader = false;
    // A gap counts from the event before, of whatever kind.
    if (this.gaps) this.stamp.addUp();
    if (line.is(1, 'canfd')) return this.readFdEvent(line);
    if (line.is(1, 'canxl')) return this.omissions.leaveOutXl();
    // Some loggers write "CAN 1", as on a line of status.
    const channel = line.is(1, 'can') && !isDirection(line, 3) ? 2 : 1;
    // A message's name may stand between its identifier and the direction.
    const direction = channel + (isDirection(line, channel + 2) ? 2 : 3);
    if (isDirection(line, direction) && (line.is(direction + 1, 'd') || line.is(direction + 1, 'r')))
      return recordOf(line, line.name(channel), this.stamp, this.classicalFrame(line, channel + 1, direction + 1));
    if (line.is(channel + 1, 'errorframe')) return recordOf(line, line.name(channel), this.stamp, undefined);
    // A request to send is logged again when the frame is on the bus.
    if (line.is(3, 'txrq') || line.is(4, 'txrq')) return undefined;
    const aboutFrame = line.integer(1, 10) >= 0 && (isDirection(line, direction) || idIn(line, 2, this.radix) >= 0);
    if (aboutFrame || line.fieldCount < 2 || (line.unended && line.fieldCount < 4)) throw new Unreadable(NO_EVENT);
    return undefined;
  }

  finish(cut: boolean): void {
    if (this.inBlock && !cut) this.omissions.sayOnce('there is no "End TriggerBlock", so the file may be cut short');
  }

  private readHeader({ wholeText }: Line): undefined {
    const base = BASE_LINE.exec(wholeText.toLowerCase());
    if (base) {
      this.inHeader = true;
      this.radix = base[1] === 'hex' ? 16 : 10;
      this.gaps = base[2] === 'relative' && !this.holdsTimes();
    } else if (/^(begin|end)\w*\s+trigger/i.test(wholeText)) this.inBlock = /^b/i.test(wholeText);
    else if (!this.inHeader && !REMARK.test(wholeText)) throw new Unreadable(NO_EVENT);
  }

  /** Some tools write "relative" and mean relative to the start. */
  private holdsTimes(): boolean {
    this.stampsRise ??= areTimes(
      sampleOf(this.file, SAMPLED_STAMPS, (line) => /^\d+\.\d+/.exec(line.wholeText)?.[0]).map(Number),
    );
    if (this.stampsRise)
      this.omissions.sayOnce(
        'the header calls the timestamps relative, but they only go up, so they are read as times',
      );
    return this.stampsRise;
  }

  /** `123 Rx d 2 11 22` or `123 Rx r 2`, where `type` is the field of the "d" or "r". */
  private classicalFrame(line: Line, idField: number, type: number): Frame {
    // A name such as EB reads as a hex number too.
    const own = idUnlessName(line, idField, this.radix);
    const repeated = own >= 0 && DIGITS[line.bytes[line.from(idField)]] < 10 ? -1 : repeatedIdField(line);
    const id = repeated < 0 ? own : idIn(line, repeated, 10);
    if (id < 0) throw new Unreadable(NO_IDENTIFIER);
    const kind = kindOfId(line, repeated < 0 ? idField : repeated);
    const dlc = this.dlcIn(line, type + 1);
    // Before version 8.5 a remote frame had no DLC.
    if (line.is(type, 'r')) return frameInFields(line, 0, this.radix, id, kind | REMOTE, Math.max(0, dlc));
    if (dlc > 8 && line.integer(type + 10, this.radix) >= 0)
      throw new Unreadable('It has more than 8 bytes, but is no CANFD line.');
    return frameInFields(line, type + 2, this.radix, id, kind, dlc);
  }

  private dlcIn(line: Line, field: number): number {
    return line.integer(field, line.width(field) === 1 ? 16 : this.radix);
  }

  /** `CANFD 1 Rx 123 Name 1 0 9 12`, the data, a duration, a count of bits, and flags. It may be a classical frame. */
  private readFdEvent(line: Line): LogRecord | undefined {
    if (line.is(3, 'txrq') || line.is(4, 'txrq')) return undefined;
    if (line.is(4, 'errorframe') || line.is(3, 'errorframe'))
      return recordOf(line, line.name(2), this.stamp, undefined);
    // Some loggers put the identifier before the direction, and a "d" before the DLC, as on a classical line.
    const idField = isDirection(line, 3) ? 4 : 3;
    const brsField = isBit(line, 5) ? 5 : 6;
    if (!isDirection(line, 7 - idField) || !isBit(line, brsField) || !isBit(line, brsField + 1))
      throw new Unreadable('It is not like "0.010000 CANFD 1 Rx 123 1 0 2 2 11 22".');
    const marked = idField === 3 && line.is(brsField + 2, 'd') && !line.is(brsField + 3, '32');
    const dlcField = brsField + (marked ? 3 : 2);
    const id = idUnlessName(line, idField, this.radix);
    if (id < 0) throw new Unreadable(NO_IDENTIFIER);
    const length = line.integer(dlcField + 1, 10);
    const given = this.dlcIn(line, dlcField);
    const dlc = given > 15 ? line.integer(dlcField, 10) : given;
    const kind =
      kindOfId(line, idField) | this.fdKind(line, dlcField + 4 + length, line.is(brsField, '1'), length, dlc);
    const data = roomFor(kind, dlc);
    // python-can leaves out the padding.
    if (length < 0 || (length !== data.length && (length > data.length || dlcHolding(length) !== dlc)))
      throw new Unreadable(DATA_TOO_SHORT);
    readByteFields(line, dlcField + 2, this.radix, data, length);
    return recordOf(line, line.name(2), this.stamp, loggedFrame(id, kind, dlc, data));
  }

  private fdKind(line: Line, flagsField: number, switches: boolean, length: number, dlc: number): number {
    if (line.unended && this.hadFlags && line.fieldCount <= flagsField + 1) throw new Unreadable('It lacks its flags.');
    const flags = line.integer(flagsField, 16);
    this.hadFlags = flags >= 0;
    if (switches) return FD | BRS;
    const kind = flags < 0 || length > 8 ? FD : kindOfVectorFlags(flags) & ~BRS;
    return length === 0 && bytesForDlc(dlc, false) > 0 && (flags < 0 || !(kind & FD)) ? REMOTE : kind;
  }
}

export const isAsc = ({ text }: Head) => BASE_LINE.test(text.slice(0, 2048)) || FRAME_LINE.test(text.slice(0, 8192));

export const parseAsc = parsingLines((file, omissions) => new Asc(file, omissions));
