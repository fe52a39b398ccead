import { plural } from '../../../units.js';
import type { Head } from '../../format.js';
import type { InputFile } from '../../input-file.js';
import type { LogRecord } from '../log-record.js';
import { compactFrame, kindForDigits, NEITHER_FORM, screenFrame } from './candump-frames.js';
import { BRS, FD, Unreadable } from './logged-frame.js';
import type { Omissions } from './omissions.js';
import { code, isBlank, numberIn } from './text/digits.js';
import { type Grammar, parsingLines, recordOf } from './text/grammar.js';
import type { Line } from './text/line.js';
import { sampleOf } from './text/lines.js';
import { Stamp, TIME_UNITS } from './text/stamp.js';
import { areGaps, SAMPLED_STAMPS } from './text/stamp-trend.js';

const [HASH, COLON, OPEN, CLOSE, BRACKET, END_BRACKET, BRACE, END_BRACE] = [...'#:()[]{}'].map(code);
const ERROR_FLAG = 0x20000000;
/** What -e prints under an error frame, such as "lost-arbitration{at bit 3}". */
const ERROR_DETAIL = /^[a-z]+(-[a-z]+)+(\{.*\})?$/;
const DROP_COUNT = /^DROPCOUNT: dropped (\d{1,10}) /;
const FRAME_LINE =
  /^[ \t]*(\(.{0,40}\)[ \t]*)?[^\s,;"#]+[ \t]+([\da-f]{1,8}#[\da-fr#.:_]*([ \t]+[rt])?[ \t]*$|([rt]x( \S){2,3}[ \t]+)?[\da-f]{3,8}[ \t]+[[{][\da-f]{1,2}[\]}][ \t]*([\da-f]{2}|remote|'|$))/im;

/** `candump -td` and `-tz` both write three digits of seconds, so only the run of the stamps tells them apart. */
function givesGaps(file: InputFile): boolean {
  const stamps = sampleOf(file, SAMPLED_STAMPS, (line) => /^\(([\d.]+)\)/.exec(line.wholeText)?.[1]);
  return areGaps(stamps.filter((stamp) => /^\d{3}\.\d+$/.test(stamp)).map(Number));
}

function indexOf(bytes: Uint8Array, byte: number, from: number, to: number): number {
  for (let at = from; at < to; at++) if (bytes[at] === byte) return at;
  return -1;
}

/** Every way in which can-utils' candump prints a frame. */
class Candump implements Grammar {
  readonly lineName = 'a candump line';
  openEnded = false;
  private readonly stamp = new Stamp();
  private readonly gaps: boolean;
  private stamped = false;
  private afterError = false;
  private dropped = 0;

  constructor(
    file: InputFile,
    private readonly omissions: Omissions,
  ) {
    this.gaps = givesGaps(file);
    if (this.gaps)
      omissions.sayOnce('the timestamps do not go up, so they are read as gaps, as "candump -td" writes them');
  }

  read(line: Line): LogRecord | undefined {
    if (line.bytes[line.start] === HASH) return undefined;
    this.stamped = line.bytes[line.start] === OPEN;
    line.splitAtBlanks(this.stamped ? this.readStamp(line) : line.start);
    const hash = indexOf(line.bytes, HASH, line.from(1), line.to(1));
    this.openEnded = hash >= 0 && line.fieldCount === 2;
    return hash >= 0 ? this.readCompact(line, hash) : this.readScreen(line);
  }

  finish(): void {
    if (this.dropped > 0)
      this.omissions.sayOnce(`candump dropped ${plural(this.dropped, 'frame')}, so the bus was busier than the log`);
  }

  /** Returns where the stamp ends. */
  private readStamp({ bytes, start, end }: Line): number {
    const { stamp } = this;
    const close = indexOf(bytes, CLOSE, start, end);
    let from = start + 1;
    let to = close;
    while (from < to && isBlank(bytes[from])) from++;
    while (from < to && isBlank(bytes[to - 1])) to--;
    if (!stamp.readDecimal(bytes, from, to, TIME_UNITS.s) && !stamp.readDateAndTime(bytes, from, to))
      throw new Unreadable(NEITHER_FORM);
    if (this.gaps) stamp.addUp();
    return close + 1;
  }

  /** `can0 123#1122`, and perhaps a direction. */
  private readCompact(line: Line, hash: number): LogRecord | undefined {
    const { bytes, fieldCount } = line;
    const from = line.from(1);
    const to = line.to(1);
    const id = hash - from > 8 ? -1 : numberIn(bytes, from, hash, 16);
    const directed = fieldCount === 3 && (line.is(2, 'r') || line.is(2, 't'));
    if (id < 0 || (fieldCount > 2 && !directed)) throw new Unreadable(NEITHER_FORM);
    // CAN XL is `00123#80:00:11223344#AABB`, and at first was `123###...`.
    if (hash + 3 < to && (bytes[hash + 3] === COLON || bytes[hash + 2] === HASH)) return this.omissions.leaveOutXl();
    this.afterError = (id & ERROR_FLAG) !== 0;
    const frame = this.afterError ? undefined : compactFrame(line, hash + 1, to, id, kindForDigits(hash - from));
    return recordOf(line, line.name(0), this.stamped ? this.stamp : undefined, frame);
  }

  /** `can0  123   [2]  11 22`. With -x, a direction and flags such as `B -` precede the identifier. */
  private readScreen(line: Line): LogRecord | undefined {
    const { bytes } = line;
    const hasFlags = line.is(1, 'rx') || line.is(1, 'tx');
    let field = hasFlags ? 4 : 1;
    if (hasFlags && line.width(field) === 1 && line.integer(field + 1, 16) >= 0) field++;
    const id = line.width(field) > 8 ? -1 : line.integer(field, 16);
    const open = line.from(field + 1);
    const close = indexOf(bytes, bytes[open] === BRACE ? END_BRACE : END_BRACKET, open, line.to(field + 1));
    if (id < 0 || close < 0 || (bytes[open] !== BRACKET && bytes[open] !== BRACE)) return this.readRemark(line);
    // The length has one digit for classical CAN, two for CAN FD and four for CAN XL.
    const lengthDigits = close - open - 1;
    if (lengthDigits === 4) return this.omissions.leaveOutXl();
    let kind = kindForDigits(line.width(field));
    if (lengthDigits === 2) kind |= hasFlags && line.is(2, '-') ? FD : FD | BRS;
    this.afterError = (id & ERROR_FLAG) !== 0;
    const frame = this.afterError ? undefined : screenFrame(line, field + 1, close, id, kind);
    if (frame?.fd && !hasFlags) this.omissions.assumeBitRateSwitch();
    return recordOf(line, line.name(0), this.stamped ? this.stamp : undefined, frame);
  }

  private readRemark({ wholeText }: Line): undefined {
    if (this.afterError && ERROR_DETAIL.test(wholeText)) return;
    const count = DROP_COUNT.exec(wholeText)?.[1];
    if (count === undefined) throw new Unreadable(NEITHER_FORM);
    this.dropped += Number(count);
  }
}

// eslint-disable-next-line no-control-regex -- The colours of -c, and the zeros of a power loss.
export const isCandump = ({ text }: Head) => FRAME_LINE.test(text.slice(0, 8192).replace(/\x1b\[[\d;]*m|\0/g, ''));

export const parseCandump = parsingLines((file, omissions) => new Candump(file, omissions));
