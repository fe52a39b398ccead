import type { Head } from '../../format.js';
import type { InputFile } from '../../input-file.js';
import type { LogRecord } from '../log-record.js';
import { radixOfBytes, radixOfIds } from './csv/radixes.js';
import { EXTENDED, REMOTE, roomFor, Unreadable } from './logged-frame.js';
import type { Omissions } from './omissions.js';
import type { Radix } from './text/digits.js';
import { DATA_TOO_SHORT, frameInFields, type Grammar, parsingLines, recordOf } from './text/grammar.js';
import type { Line } from './text/line.js';
import { sampleOf } from './text/lines.js';
import { Stamp, TIME_UNITS } from './text/stamp.js';
import { areGaps, SAMPLED_STAMPS } from './text/stamp-trend.js';

const NO_FRAME = 'It is not like "0 00000123 X 2 11 22 1.000000 R".';
const HEADINGS = /^[ \t]*Chn[ \t]+Identifier[ \t]+Flg[ \t]+DLC\b/m;
const SAMPLED_LINE = /^\d+\s+(\w+)\s+(?:[XR]+\s+)?\d+\s+(.*?)\s*(\d+\.\d+)\s+[RT]$/;
const FLAGS = new Map(Object.entries({ X: EXTENDED, R: REMOTE, XR: EXTENDED | REMOTE, RX: EXTENDED | REMOTE }));

/** The text log of Kvaser's CanKing, which may be set to hex or decimal, and to times or gaps, and does not say which. */
class KvaserText implements Grammar {
  readonly lineName = 'a line of a CanKing log';
  private readonly stamp = new Stamp();
  private readonly radix: Radix;
  private readonly gaps: boolean;

  constructor(file: InputFile, omissions: Omissions) {
    const sample = sampleOf(
      file,
      SAMPLED_STAMPS,
      (line) => SAMPLED_LINE.exec(line.wholeText.slice(0, 200)) ?? undefined,
    );
    const ids = sample.map(([, id]) => id);
    this.radix =
      radixOfBytes(sample.flatMap(([, , data]) => data.split(/\s+/))) ?? radixOfIds(ids, undefined, omissions);
    this.gaps = areGaps(sample.map(([, , , time]) => Number(time)));
    if (this.gaps) omissions.sayOnce('the timestamps do not go up, so they are read as gaps');
  }

  read(line: Line): LogRecord | undefined {
    line.splitAtBlanks();
    if (line.is(0, 'chn') || line.is(0, 'logging')) return undefined;
    const { stamp, radix } = this;
    const time = line.fieldCount - 2;
    const directed = line.is(time + 1, 'r') || line.is(time + 1, 't');
    if (!directed || !stamp.readDecimal(line.bytes, line.from(time), line.to(time), TIME_UNITS.s))
      throw new Unreadable(NO_FRAME);
    if (this.gaps) stamp.addUp();
    if (line.is(time - 1, 'errorframe')) return recordOf(line, line.name(0), stamp, undefined);
    const dlcField = line.integer(2, 10) < 0 ? 3 : 2;
    const kind = dlcField === 2 ? 0 : FLAGS.get(line.name(2));
    if (kind === undefined) throw new Unreadable('Of the flags, only X and R are known.');
    const dlc = line.integer(dlcField, 10);
    if (dlcField + 1 + roomFor(kind, dlc).length !== time) throw new Unreadable(DATA_TOO_SHORT);
    return recordOf(
      line,
      line.name(0),
      stamp,
      frameInFields(line, dlcField + 1, radix, line.integer(1, radix), kind, dlc),
    );
  }
}

export const isKvaserText = ({ text }: Head) => HEADINGS.test(text.slice(0, 2048));

export const parseKvaserText = parsingLines((file, omissions) => new KvaserText(file, omissions));
