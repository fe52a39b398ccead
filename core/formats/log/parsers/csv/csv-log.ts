import { FD_LENGTHS, type Frame } from '../../../../can/frame.js';
import { InputError } from '../../../../input-error.js';
import type { LogRecord } from '../../log-record.js';
import { BRS, dlcHolding, EXTENDED, FD, loggedFrame, REMOTE, roomFor, Unreadable } from '../logged-frame.js';
import type { Omissions } from '../omissions.js';
import { code, lowerCase, markedNumberIn, type Radix } from '../text/digits.js';
import { DATA_TOO_SHORT, type Grammar, ONLY_CHANNEL, parsingLines, recordOf } from '../text/grammar.js';
import type { Line } from '../text/line.js';
import { Stamp } from '../text/stamp.js';
import { dialectOf } from './dialects.js';
import type { Heading } from './headings.js';
import { ERROR, Kinds, REQUEST } from './kinds.js';
import { type Payloads, payloadsOf } from './payloads.js';
import { radixOfIds, statedRadix } from './radixes.js';
import { cellsOf, findTable, type Table } from './table.js';
import { timeColumn, type TimeReader, timeReader } from './times.js';

const [HASH, X, H, POINT, ZERO] = [...'#xh.0'].map(code);
const TOO_FEW_CELLS = 'Cells are missing at its end.';
/** SocketCAN and MDF keep these in the identifier. */
const ID_FLAGS = { extended: 2 ** 31, error: 2 ** 29 };

/** A length or a DLC: decimal, perhaps with the ".0" of a data frame library, or one hex digit. -1 if it is none. */
function countIn(line: Line, field: number): number {
  const { bytes } = line;
  const from = line.from(field);
  const to = line.to(field);
  const whole = to - from > 2 && bytes[to - 2] === POINT && bytes[to - 1] === ZERO;
  return markedNumberIn(bytes, from, whole ? to - 2 : to, to - from === 1 ? 16 : 10);
}

/** A table with a row for each frame. */
class CsvLog implements Grammar {
  readonly lineName = 'a row of a CSV log';
  readonly openEnded: boolean;
  private readonly stamp = new Stamp();
  private readonly bytes = new Uint8Array(64);
  private readonly time: Heading;
  private readonly readTime: TimeReader;
  private readonly kinds: Kinds;
  private readonly payloads: Payloads | undefined;
  private readonly idRadix: Radix;
  /** Identifiers have 8 digits only if they are extended. */
  private readonly widthMarksExtended: boolean;
  private readonly saysBitRateSwitch: boolean;
  private readonly byteColumns: number;
  /** -1 for a column that is not there. */
  private readonly fields: { id: number; channel: number; dlc: number; length: number };

  constructor(
    private readonly table: Table,
    private readonly fileName: string,
    private readonly omissions: Omissions,
  ) {
    const dialect = dialectOf(table);
    const ids = table.all('id');
    const id = ids.find((column) => statedRadix(column)) ?? ids[0];
    const [channel, dlc, length] = (['channel', 'dlc', 'length'] as const).map(
      (role) => table.first(role)?.field ?? -1,
    );
    this.fields = { id: id.field, channel, dlc, length };
    this.time = timeColumn(table);
    this.readTime = timeReader(table, this.time, dialect, `${fileName}:${Math.max(1, table.headingLine)}`, omissions);
    this.kinds = new Kinds(table, dialect);
    this.payloads = payloadsOf(table, dialect);
    const idCells = table.cells(id);
    this.idRadix = statedRadix(id) ?? dialect?.idRadix ?? radixOfIds(idCells, this.payloads?.radix, omissions);
    this.widthMarksExtended =
      !table.first('extended') && idCells.some((cell) => /^(0x)?0[\da-f]{2,3}$|^(0x)?[\da-f]{3}$/i.test(cell));
    this.saysBitRateSwitch =
      dialect?.types === 'kvaser' ||
      table.first('brs') !== undefined ||
      table.all('type').some((column) => table.cells(column).some((cell) => /brs|^fb$/i.test(cell)));
    this.byteColumns = table.all('byte').length;
    this.openEnded = dlc < 0 && length < 0;
    if (/overrun/i.test(table.preamble)) omissions.sayOnce('the logger reports an overrun, so frames are missing');
    if (this.payloads === undefined) omissions.sayOnce('there is no column of data, so every byte is taken as 0');
  }

  read(line: Line): LogRecord | undefined {
    const { stamp, fields, time } = this;
    if (line.number <= this.table.headingLine || line.bytes[line.start] === HASH) return undefined;
    line.decode = this.table.decode;
    line.splitAt(this.table.delimiter);
    if (line.unended) this.checkWhole(line);
    if (!this.readTime(stamp, line.bytes, line.from(time.field), line.to(time.field))) return this.readRemark(line);
    // Most of these files print a float, whose digits after the microsecond are noise.
    stamp.nanoseconds = 1000 * Math.round(stamp.nanoseconds / 1000);
    if (line.fieldCount <= fields.channel) throw new Unreadable(TOO_FEW_CELLS);
    const channel = fields.channel < 0 ? ONLY_CHANNEL : line.name(fields.channel);
    const kind = this.kinds.of(line);
    if (kind & REQUEST) return undefined;
    return recordOf(line, channel, stamp, kind & ERROR ? undefined : this.frameOf(line, kind));
  }

  /** Throws an Unreadable if a cell that matters is missing at the row's end, or is shorter than any above it. */
  private checkWhole(line: Line): void {
    const { headings, rows } = this.table;
    for (const { field, role } of headings.slice(line.fieldCount - 1)) {
      if (role === undefined || role === 'data' || role === 'byte' || rows.length === 0) continue;
      if (rows.every((cells) => (cells[field] ?? '').length > line.width(field))) throw new Unreadable(TOO_FEW_CELLS);
    }
    if (this.openEnded && line.fieldCount <= this.table.all('data', 'byte')[0].field)
      throw new Unreadable(TOO_FEW_CELLS);
  }

  /** A row without a time may be empty, or repeat the headings where the logger started again. */
  private readRemark(line: Line): undefined {
    const { field, text } = this.time;
    if (line.text(field) === text || cellsOf(line).every((cell) => cell === '')) return;
    throw new Unreadable(`"${line.text(field).slice(0, 40)}" is not a time.`);
  }

  private frameOf(line: Line, rowKind: number): Frame | undefined {
    const { bytes, fields } = this;
    const from = line.from(fields.id);
    const to = line.to(fields.id);
    const last = from < to ? lowerCase(line.bytes[to - 1]) : 0;
    let id = markedNumberIn(line.bytes, from, last === X || last === H ? to - 1 : to, last === H ? 16 : this.idRadix);
    if (id < 0 && this.idRadix === 10) this.refuseIfHex(line);
    if (id >= ID_FLAGS.error && id < ID_FLAGS.error + 0x400) return undefined;
    const wide = this.widthMarksExtended && this.idRadix === 16 && to - from >= 8;
    let kind = last === X || wide || id >= ID_FLAGS.extended ? rowKind | EXTENDED : rowKind;
    if (id >= ID_FLAGS.extended) id -= ID_FLAGS.extended;

    const present = kind & REMOTE ? 0 : this.payloads?.read(line, bytes);
    const dlc = this.dlcOf(line, kind, present);
    if (dlc > 8 && ((present ?? 0) > 8 || countIn(line, fields.length) > 8 || countIn(line, fields.dlc) > 15))
      kind |= FD;
    if (kind & FD && !this.saysBitRateSwitch) kind |= BRS;
    const data = roomFor(kind, dlc);
    const known = Math.min(data.length, present ?? 0);
    if (known < data.length && present !== undefined) {
      if (present < 8 || present !== this.byteColumns) throw new Unreadable(DATA_TOO_SHORT);
      this.omissions.sayOnce(`there are columns for only ${present} bytes, so later bytes are taken as 0`);
    }
    for (let i = 0; i < known; i++) data[i] = bytes[i];
    if (kind & FD && !this.saysBitRateSwitch) this.omissions.assumeBitRateSwitch();
    return loggedFrame(id, kind, dlc, data);
  }

  /** A column headed DLC holds the code in some logs, and the length in others. The bytes that are `present` tell. */
  private dlcOf(line: Line, kind: number, present: number | undefined): number {
    const { fields } = this;
    if (this.openEnded) return dlcHolding(present ?? 0);
    const dlc = countIn(line, fields.dlc);
    const length = countIn(line, fields.length);
    if (length > 8 || (length >= 0 && dlc <= 8 && !(kind & REMOTE && dlc >= 0))) return FD_LENGTHS.indexOf(length);
    if (dlc <= 8 || length >= 0) return dlc;
    const isLength = dlc > 15 || (dlc === 12 && present !== undefined && present > 8 && present < FD_LENGTHS[dlc]);
    return isLength ? FD_LENGTHS.indexOf(dlc) : dlc;
  }

  private refuseIfHex(line: Line): void {
    if (line.integer(this.fields.id, 16) < 0) return;
    const problem = `identifier ${line.text(this.fields.id)} is hex, but those before it were read as decimal`;
    throw new InputError(`${this.fileName}:${line.number}`, problem, 'If all are hex, head their column "ID (hex)".');
  }
}

export const parseCsvLog = parsingLines((file, omissions) => {
  const table = findTable(file);
  if (table) return new CsvLog(table, file.name, omissions);
  throw new InputError(file.name, 'this is not a CSV log', 'Head its columns "Time (s)", "ID", "DLC" and "Data".');
});
