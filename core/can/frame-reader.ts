import { checkpoint, type Restore } from '../checkpoint.js';
import { DOMINANT, levelAt, type Line, RECESSIVE, wordAt } from '../wire/line.js';
import { extendRun, FIXED_STUFF_SPACING, strideRun, stuffBitDue, stuffCountCode } from './bit-stuffing.js';
import { CRC_15, CRC_17, CRC_21, fdCrcFor } from './crc.js';
import type { FrameField } from './fields.js';
import { bytesForDlc, type Frame } from './frame.js';

/** What a controller makes of CAN FD frames: reads them, sits them out, or takes them for classical ones. */
export type FdSupport = 'full' | 'tolerant' | 'none';

export const enum Reading {
  More,
  /** The CRC and any stuff bit after it have been read. */
  Complete,
  StuffError,
  FormError,
  /** A frame format that this controller does not know. */
  Exception,
}

const enum Field {
  Id,
  RtrOrSrr,
  Ide,
  IdExtension,
  Rtr,
  /** Also r0 of a base frame and r1 of an extended one. */
  Fdf,
  R0,
  Res,
  Brs,
  Esi,
  Dlc,
  Data,
  StuffCount,
  Crc,
  End,
}

// prettier-ignore
const FIELD_NAMES: readonly FrameField[] =
  ['id', 'srr', 'ide', 'id', 'rtr', 'r0', 'r0', 'res', 'brs', 'esi', 'dlc', 'data', 'stuff-count', 'crc', 'crc'];

/** Destuffs and checks one frame, from the bit after SOF to the end of the CRC. */
export class FrameReader {
  id = 0;
  extended = false;
  fd = false;
  /** The CRC field as read. */
  crc = 0;
  crcMatches = false;
  private remote = false;
  private brs = false;
  private esi = false;
  private dlc = 0;
  private data = new Uint8Array(64);
  private bytes = 0;
  private bytesRead = 0;

  private field = Field.End;
  private fieldBits = 0;
  private bitsLeft = 0;
  private value = 0;
  private run = 0;
  private stuffBits = 0;
  /** Bits until the next fixed stuff bit, or -1 while stuffing is dynamic. */
  private untilFixedStuff = -1;
  private crc15 = 0;
  private crc17 = 0;
  private crc21 = 0;
  private stuffCountMatches = true;
  private readonly readsFd: boolean;

  constructor(private readonly fdSupport: FdSupport) {
    this.readsFd = fdSupport === 'full';
  }

  /** SOF has been read. */
  start(): void {
    this.extended = this.fd = this.brs = this.esi = this.crcMatches = false;
    this.bytesRead = this.stuffBits = this.crc15 = 0;
    this.crc17 = CRC_17.initial;
    this.crc21 = CRC_21.initial;
    this.feedFdCrcs(DOMINANT, 1);
    this.run = extendRun(RECESSIVE, DOMINANT);
    this.untilFixedStuff = -1;
    this.stuffCountMatches = true;
    this.begin(Field.Id, 11);
  }

  get stuffBitNext(): boolean {
    return stuffBitDue(this.run);
  }

  /** The field and bit that the reader expects next. Until IDE, RTR of a base frame passes for SRR. */
  get position(): [FrameField, number] {
    const before = this.field === Field.Data ? 8 * this.bytesRead : this.field === Field.IdExtension ? 11 : 0;
    const name = this.field === Field.Fdf && this.extended ? 'r1' : FIELD_NAMES[this.field];
    return [name, this.field === Field.End ? CRC_15.width : before + this.fieldBits - this.bitsLeft + 1];
  }

  push(level: number): Reading {
    if (this.untilFixedStuff >= 0) return this.pushFixedStuffed(level);
    if (!stuffBitDue(this.run)) {
      this.run = extendRun(this.run, level);
      return this.take(level, 1);
    }
    if (level === (this.run & 1)) return Reading.StuffError;
    this.run = extendRun(this.run, level);
    this.stuffBits++;
    this.feedFdCrcs(level, 1);
    return this.field === Field.End ? Reading.Complete : Reading.More;
  }

  /**
   * Reads slots `from` to `to` of a line, up to eight at a time, and returns the first it left unread. It stops before
   * any bit for which `push` might return anything but More, so that `push` alone finds errors and the frame's end.
   */
  pushMany(line: Line, from: number, to: number): number {
    let slot = from;
    while (slot < to && this.untilFixedStuff < 0 && this.field !== Field.End) {
      if (stuffBitDue(this.run)) {
        const level = levelAt(line, slot);
        if (level === (this.run & 1)) break;
        this.push(level);
        slot++;
        continue;
      }
      const count = Math.min(8, to - slot, this.field === Field.Crc ? this.bitsLeft - 1 : this.bitsLeft);
      if (count === 0) break;
      const bits = wordAt(line, slot) >>> (32 - count);
      if (bits === RECESSIVE && this.endsReadingIfRecessive()) break;
      const stride = strideRun(this.run, bits, count);
      const taken = stride >>> 4;
      this.run = stride & 15;
      this.take(bits >>> (count - taken), taken);
      slot += taken;
    }
    return slot;
  }

  frame(): Frame {
    const { id, extended, remote, fd, brs, esi, dlc } = this;
    return { id, extended, remote, fd, brs, esi, dlc, data: this.data.slice(0, this.bytes) };
  }

  save(): Restore {
    return checkpoint(this, { data: this.data.slice() });
  }

  private endsReadingIfRecessive(): boolean {
    return this.field === Field.Res || (this.field === Field.Fdf && this.fdSupport === 'tolerant');
  }

  private pushFixedStuffed(level: number): Reading {
    const previous = this.run & 1;
    this.run = level;
    if (this.untilFixedStuff-- > 0) return this.take(level, 1);
    this.untilFixedStuff = FIXED_STUFF_SPACING;
    return level === previous ? Reading.FormError : Reading.More;
  }

  private take(bits: number, count: number): Reading {
    if (this.field !== Field.Crc) {
      this.crc15 = CRC_15.next(this.crc15, bits, count);
      this.feedFdCrcs(bits, count);
    }
    this.value = (this.value << count) | bits;
    this.bitsLeft -= count;
    return this.bitsLeft > 0 ? Reading.More : this.endField(this.value);
  }

  private feedFdCrcs(bits: number, count: number): void {
    if (!this.readsFd) return;
    this.crc17 = CRC_17.next(this.crc17, bits, count);
    this.crc21 = CRC_21.next(this.crc21, bits, count);
  }

  private begin(field: Field, bits: number): Reading {
    this.field = field;
    this.fieldBits = this.bitsLeft = bits;
    this.value = 0;
    return Reading.More;
  }

  private endField(value: number): Reading {
    switch (this.field) {
      case Field.Data:
        this.data[this.bytesRead++] = value;
        return this.beginDataOrCrc();
      case Field.Id:
        this.id = value;
        return this.begin(Field.RtrOrSrr, 1);
      case Field.RtrOrSrr:
      case Field.Rtr:
        this.remote = value === RECESSIVE;
        return this.begin(this.extended ? Field.Fdf : Field.Ide, 1);
      case Field.Ide:
        this.extended = value === RECESSIVE;
        return this.extended ? this.begin(Field.IdExtension, 18) : this.begin(Field.Fdf, 1);
      case Field.IdExtension:
        this.id = (this.id << 18) | value;
        return this.begin(Field.Rtr, 1);
      case Field.Fdf:
        // To a classical controller this is a reserved bit, and either level will do.
        if (value === DOMINANT || this.fdSupport === 'none') {
          return this.extended ? this.begin(Field.R0, 1) : this.begin(Field.Dlc, 4);
        }
        if (!this.readsFd) return Reading.Exception;
        this.fd = true;
        this.remote = false;
        return this.begin(Field.Res, 1);
      case Field.R0:
        return this.begin(Field.Dlc, 4);
      case Field.Res:
        return value === DOMINANT ? this.begin(Field.Brs, 1) : Reading.Exception;
      case Field.Brs:
        this.brs = value === RECESSIVE;
        return this.begin(Field.Esi, 1);
      case Field.Esi:
        this.esi = value === RECESSIVE;
        return this.begin(Field.Dlc, 4);
      case Field.Dlc:
        this.dlc = value;
        this.bytes = this.remote ? 0 : bytesForDlc(value, this.fd);
        return this.beginDataOrCrc();
      case Field.StuffCount:
        this.stuffCountMatches = value === stuffCountCode(this.stuffBits);
        return this.begin(Field.Crc, fdCrcFor(this.bytes).width);
      default:
        return this.endCrc(value);
    }
  }

  private beginDataOrCrc(): Reading {
    if (this.bytesRead < this.bytes) return this.begin(Field.Data, 8);
    if (!this.fd) return this.begin(Field.Crc, CRC_15.width);
    this.untilFixedStuff = 0;
    return this.begin(Field.StuffCount, 4);
  }

  private endCrc(value: number): Reading {
    const computed = !this.fd ? this.crc15 : fdCrcFor(this.bytes) === CRC_17 ? this.crc17 : this.crc21;
    this.crc = value;
    this.crcMatches = value === computed && this.stuffCountMatches;
    this.field = Field.End;
    return stuffBitDue(this.run) ? Reading.More : Reading.Complete;
  }
}
