import { andWord, DOMINANT, type Line, RECESSIVE, wordsFor } from '../wire/line.js';
import { extendRun, FIXED_STUFF_SPACING, strideRun, stuffBitDue, stuffCountCode } from './bit-stuffing.js';
import { type Crc, CRC_15, fdCrcFor } from './crc.js';
import type { BitLabel, FrameField } from './fields.js';
import { EOF_BITS, type Frame, INTERMISSION_BITS, TAIL_BITS } from './frame.js';

/** A frame as its transmitter drives it, from SOF to the last EOF bit, with a recessive ACK slot. */
export interface EncodedFrame {
  readonly frame: Frame;
  readonly levels: Line;
  readonly length: number;
  readonly crc: number;
  /** Bits from SOF to the end of the arbitration field. */
  readonly arbitrationBits: number;
  /** Bits from SOF to the end of the data field. */
  readonly crcFrom: number;
  /** The first bit at the data bit rate, or 0 if there is none. The last is the CRC delimiter. */
  readonly dataPhaseFrom: number;
}

class FrameWriter {
  readonly levels: Line;
  length = 0;
  register: number;
  stuffBits = 0;
  private run = extendRun(DOMINANT, RECESSIVE);
  private fixedBits = 0;

  constructor(
    private readonly crc: Crc,
    bytes: number,
    private readonly labels?: BitLabel[],
  ) {
    this.levels = new Int32Array(wordsFor(96 + 10 * bytes) + 1);
    for (let i = 0; i < this.levels.length; i++) this.levels[i] = -1;
    this.register = crc.initial;
  }

  /** Writes a field of the stuffed region. `bitsBefore` continues a field that was begun earlier. */
  stuffed(field: FrameField, value: number, count: number, bitsBefore = 0): void {
    for (let left = count; left > 0;) {
      this.stuffIfDue();
      const most = Math.min(8, left);
      const ahead = (value >>> (left - most)) & ((1 << most) - 1);
      const stride = strideRun(this.run, ahead, most);
      const taken = stride >>> 4;
      const bits = ahead >>> (most - taken);
      this.register = this.crc.next(this.register, bits, taken);
      this.label(field, bitsBefore + count - left, taken);
      this.append(bits, taken);
      this.run = stride & 15;
      left -= taken;
    }
  }

  stuffIfDue(): void {
    if (!stuffBitDue(this.run)) return;
    this.putStuffBit();
    this.stuffBits++;
    // CAN FD's CRCs cover the dynamic stuff bits; CRC-15 does not.
    if (this.crc !== CRC_15) this.register = this.crc.next(this.register, this.run & 1, 1);
  }

  /** Writes a field with CAN FD's fixed stuff bits. The first of them replaces a dynamic one that is due. */
  fixedStuffed(field: FrameField, value: number, count: number): void {
    for (let bit = 1; bit <= count; bit++) {
      if (this.fixedBits++ % FIXED_STUFF_SPACING === 0) this.putStuffBit();
      this.label(field, bit - 1, 1);
      this.appendOne((value >>> (count - bit)) & 1);
    }
  }

  recessive(field: FrameField, count: number): void {
    this.label(field, 0, count);
    this.length += count;
  }

  private putStuffBit(): void {
    this.labels?.push({ ...this.labels[this.length - 1], stuff: true });
    this.appendOne((this.run & 1) ^ 1);
  }

  private label(field: FrameField, bitsBefore: number, count: number): void {
    if (this.labels === undefined) return;
    for (let bit = 1; bit <= count; bit++) this.labels.push({ field, bit: bitsBefore + bit, stuff: false });
  }

  private appendOne(level: number): void {
    this.append(level, 1);
    this.run = extendRun(this.run, level);
  }

  private append(bits: number, count: number): void {
    andWord(this.levels, this.length, (bits << (32 - count)) | (-1 >>> count));
    this.length += count;
  }
}

function write(frame: Frame, badCrc: boolean, labels?: BitLabel[]): EncodedFrame {
  const { id, data, fd } = frame;
  const crcKind = fd ? fdCrcFor(data.length) : CRC_15;
  const out = new FrameWriter(crcKind, data.length, labels);
  out.stuffed('sof', DOMINANT, 1);
  out.stuffed('id', frame.extended ? id >>> 18 : id, 11);
  if (frame.extended) {
    out.stuffed('srr', RECESSIVE, 1);
    out.stuffed('ide', RECESSIVE, 1);
    out.stuffed('id', id, 18, 11);
  }
  out.stuffed('rtr', Number(frame.remote), 1);
  const arbitrationBits = out.length;
  if (!frame.extended) out.stuffed('ide', DOMINANT, 1);

  let dataPhaseFrom = 0;
  if (fd) {
    out.stuffed('fdf', RECESSIVE, 1);
    out.stuffed('res', DOMINANT, 1);
    out.stuffed('brs', Number(frame.brs), 1);
    if (frame.brs) dataPhaseFrom = out.length;
    out.stuffed('esi', Number(frame.esi), 1);
  } else {
    if (frame.extended) out.stuffed('r1', DOMINANT, 1);
    out.stuffed('r0', DOMINANT, 1);
  }
  out.stuffed('dlc', frame.dlc, 4);
  for (let i = 0; i < data.length; i++) out.stuffed('data', data[i], 8, 8 * i);

  const crcFrom = out.length;
  const code = stuffCountCode(out.stuffBits);
  const crc = (fd ? crcKind.next(out.register, code, 4) : out.register) ^ Number(badCrc);
  if (fd) {
    out.fixedStuffed('stuff-count', code, 4);
    out.fixedStuffed('crc', crc, crcKind.width);
  } else {
    out.stuffed('crc', crc, crcKind.width);
    out.stuffIfDue();
  }
  out.recessive('crc-delimiter', 1);
  out.recessive('ack', 1);
  out.recessive('ack-delimiter', 1);
  out.recessive('eof', EOF_BITS);
  return { frame, levels: out.levels, length: out.length, crc, arbitrationBits, crcFrom, dataPhaseFrom };
}

/** `badCrc` models a failed CRC generator: the last CRC bit is wrong, and everything else is well formed. */
export function encodeFrame(frame: Frame, badCrc = false): EncodedFrame {
  return write(frame, badCrc);
}

/** What each bit of the encoded frame is, through the intermission. */
export function labelFrame(frame: Frame, badCrc = false): BitLabel[] {
  const labels: BitLabel[] = [];
  write(frame, badCrc, labels);
  for (let bit = 1; bit <= INTERMISSION_BITS; bit++) labels.push({ field: 'intermission', bit, stuff: false });
  return labels;
}

/** The offset of the ACK slot in a frame of `length` bits. */
export function ackOffset(length: number): number {
  return length - TAIL_BITS + 1;
}
