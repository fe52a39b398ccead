import { InputError } from '../../../input-error.js';
import type { Head } from '../../format.js';
import type { LogRecord } from '../log-record.js';
import { EXTENDED, REMOTE, Unreadable } from './logged-frame.js';
import { code, type Radix } from './text/digits.js';
import { frameInFields, type Grammar, parsingLines, recordOf } from './text/grammar.js';
import type { Line } from './text/line.js';
import { Stamp } from './text/stamp.js';

const STAR = code('*');
const NO_FRAME = 'It is not like "10:00:00:0050 Rx 1 0x123 s 2 11 22".';
const START = /^[ \t]*(\*\*\*BUSMASTER|\d+:\d\d:\d\d:\d{4}[ \t]+[rt]x[ \t]+\d+[ \t]+\w+[ \t]+[sx]r?[ \t])/im;
const FRAME_TYPES = Object.entries({ s: 0, x: EXTENDED, sr: REMOTE, xr: EXTENDED | REMOTE });

/** BUSMASTER's log of a CAN bus. */
class Busmaster implements Grammar {
  readonly lineName = 'a line of a BUSMASTER log';
  private readonly stamp = new Stamp();
  private radix: Radix = 16;
  private gaps = false;

  constructor(private readonly fileName: string) {}

  read(line: Line): LogRecord | undefined {
    if (line.bytes[line.start] === STAR) return this.readHeader(line);
    const { stamp, radix } = this;
    line.splitAtBlanks();
    if (!stamp.readTimeOfDay(line.bytes, line.start, line.to(0))) throw new Unreadable(NO_FRAME);
    if (this.gaps) stamp.addUp();
    else stamp.passMidnights();
    for (const [word, kind] of FRAME_TYPES) {
      if (!line.is(4, word)) continue;
      const frame = frameInFields(line, 6, radix, line.integer(3, radix), kind, line.integer(5, 10));
      return recordOf(line, line.name(2), stamp, frame);
    }
    if (/\berr/i.test(line.wholeText)) return recordOf(line, line.name(2), stamp, undefined);
    throw new Unreadable(NO_FRAME);
  }

  private readHeader({ wholeText, number }: Line): undefined {
    const [first, second] = wholeText.toUpperCase().match(/\w+/g) ?? [];
    if (first === 'HEX' || first === 'DEC') this.radix = first === 'HEX' ? 16 : 10;
    else if (second === 'MODE') this.gaps = first === 'RELATIVE';
    else if (first === 'PROTOCOL' && ['LIN', 'J1939', 'FLEXRAY'].includes(second)) {
      const problem = `this BUSMASTER log holds ${second} messages, not CAN frames`;
      throw new InputError(`${this.fileName}:${number}`, problem, "Record the bus with BUSMASTER's CAN logging.");
    }
  }
}

export const isBusmaster = ({ text }: Head) => START.test(text.slice(0, 8192));

export const parseBusmaster = parsingLines((file) => new Busmaster(file.name));
