import { InputError } from '../../../input-error.js';
import { LIMITS } from '../../../limits.js';
import libraries from '../../libraries.cjs';

interface Entry {
  readonly name: string;
  readonly method: number;
  readonly isEncrypted: boolean;
  readonly packed: Uint8Array;
  /** Undefined where only the lost end of the file had them. */
  readonly declared?: { readonly size: number; readonly crc: number };
}

const LOCAL_HEADER = 0x04034b50;
const DIRECTORY_HEADER = 0x02014b50;
const DIRECTORY_END = 0x06054b50;
const LOCAL_HEADER_BYTES = 30;
const DIRECTORY_HEADER_BYTES = 46;
const DIRECTORY_END_BYTES = 22;
const LONGEST_COMMENT = 0xffff;
/** In place of a size or an offset: the real one is in the Zip64 field. */
const IN_ZIP64 = 0xffffffff;
const [STORED, DEFLATED] = [0, 8];
const [ENCRYPTED_FLAG, SIZES_FOLLOW_FLAG] = [1, 8];
/** Deflate unpacks to a thousand times this at most, which bounds how far a limit can be overshot. */
const STEP_BYTES = 1 << 12;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

function crc32(bytes: Uint8Array, before: number): number {
  let crc = ~before;
  for (let i = 0; i < bytes.length; i++) crc = CRC_TABLE[(crc ^ bytes[i]) & 0xff] ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** The parts of a workbook. fflate's own reader of archives verifies no checksum, and trusts the sizes that they declare. */
export class Zip {
  /** The directory at the end is missing, so the entries are those that could be found without it. */
  readonly isCut: boolean;
  private readonly entries = new Map<string, Entry>();
  private readonly view: DataView;
  private unpackedBytes = 0;

  /** Throws an InputError. */
  constructor(
    private readonly bytes: Uint8Array,
    private readonly file: string,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const end = this.directoryEnd();
    this.isCut = end === undefined;
    let count = 0;
    try {
      const start = end === undefined ? IN_ZIP64 : this.u32(end + 16);
      for (const entry of start === IN_ZIP64 ? this.scannedEntries() : this.listedEntries(start)) {
        if (++count > LIMITS.zipEntries) throw this.pastLimit(`has more than ${LIMITS.zipEntries} parts`);
        this.entries.set(entry.name.replaceAll('\\', '/').replace(/^\//, '').toLowerCase(), entry);
      }
    } catch (error) {
      throw error instanceof RangeError ? this.damaged('its list of parts') : error;
    }
  }

  /** In lower case, as parts are named without regard to case. */
  get names(): string[] {
    return [...this.entries.keys()];
  }

  /** The pieces of a part; undefined if there is none. Throws an InputError if it is damaged or past the limit. */
  unpack(name: string): Uint8Array[] | undefined {
    const entry = this.entries.get(name.toLowerCase());
    if (entry === undefined) return undefined;
    const { method, packed, declared } = entry;
    if (entry.isEncrypted || (method !== STORED && method !== DEFLATED))
      throw new InputError(
        this.file,
        'the workbook is encrypted, or packed in an unusual way',
        'Save it again as .xlsx, without a password.',
      );
    this.checkRoom(declared?.size ?? 0);
    const pieces: Uint8Array[] = [];
    const take = (piece: Uint8Array) => {
      this.checkRoom(piece.length);
      this.unpackedBytes += piece.length;
      pieces.push(piece);
    };
    try {
      const inflater = method === DEFLATED ? new (libraries.zip().Inflate)(take) : { push: take };
      for (let at = 0; at < packed.length; at += STEP_BYTES) inflater.push(packed.subarray(at, at + STEP_BYTES));
    } catch (error) {
      throw error instanceof InputError ? error : this.damaged(name);
    }
    if (declared && pieces.reduce((crc, piece) => crc32(piece, crc), 0) !== declared.crc) throw this.damaged(name);
    return pieces;
  }

  private checkRoom(size: number): void {
    if (this.unpackedBytes + size > LIMITS.workbookBytes)
      throw this.pastLimit(`unpacks to more than ${LIMITS.workbookBytes / 2 ** 20} MiB`);
  }

  private pastLimit(problem: string): InputError {
    return new InputError(
      this.file,
      `the workbook ${problem}`,
      'Copy the matrix alone into a new workbook, or save it as CSV.',
    );
  }

  private damaged(part: string): InputError {
    return new InputError(this.file, `the workbook is damaged in ${part}`, 'Copy or save it again.');
  }

  private u16(at: number): number {
    return this.view.getUint16(at, true);
  }

  private u32(at: number): number {
    return this.view.getUint32(at, true);
  }

  private text(at: number, length: number): string {
    return new TextDecoder().decode(this.bytes.subarray(at, at + length));
  }

  private directoryEnd(): number | undefined {
    const last = this.bytes.length - DIRECTORY_END_BYTES;
    for (let at = last; at >= Math.max(0, last - LONGEST_COMMENT); at--) if (this.u32(at) === DIRECTORY_END) return at;
    return undefined;
  }

  private dataStart(header: number): number {
    return header + LOCAL_HEADER_BYTES + this.u16(header + 26) + this.u16(header + 28);
  }

  /** Replaces each of `values` that stands for a 64-bit one, from the extra fields between `from` and `to`. */
  private widened(values: number[], from: number, to: number): number[] {
    let at = from;
    while (at + 4 <= to && this.u16(at) !== 1) at += 4 + this.u16(at + 2);
    let next = 0;
    return values.map((value) =>
      value === IN_ZIP64 ? Number(this.view.getBigUint64(at + 4 + 8 * next++, true)) : value,
    );
  }

  private *listedEntries(start: number): Iterable<Entry> {
    if (this.u32(start) !== DIRECTORY_HEADER) throw this.damaged('its list of parts');
    for (let at = start; this.u32(at) === DIRECTORY_HEADER;) {
      const extra = at + DIRECTORY_HEADER_BYTES + this.u16(at + 28);
      const comment = extra + this.u16(at + 30);
      const [size, packedSize, header] = this.widened(
        [this.u32(at + 24), this.u32(at + 20), this.u32(at + 42)],
        extra,
        comment,
      );
      const data = this.dataStart(header);
      yield {
        name: this.text(at + DIRECTORY_HEADER_BYTES, this.u16(at + 28)),
        method: this.u16(at + 10),
        isEncrypted: (this.u16(at + 8) & ENCRYPTED_FLAG) !== 0,
        packed: this.bytes.subarray(data, data + packedSize),
        declared: { size, crc: this.u32(at + 16) },
      };
      at = comment + this.u16(at + 32);
    }
  }

  private nextHeader(from: number): number {
    for (let at = from; at + 4 <= this.bytes.length; at++)
      if (this.u32(at) === LOCAL_HEADER || this.u32(at) === DIRECTORY_HEADER) return at;
    return this.bytes.length;
  }

  private *scannedEntries(): Iterable<Entry> {
    const { length } = this.bytes;
    for (let at = 0; at + LOCAL_HEADER_BYTES <= length && this.u32(at) === LOCAL_HEADER;) {
      const data = this.dataStart(at);
      const hasSizes = (this.u16(at + 6) & SIZES_FOLLOW_FLAG) === 0 && this.u32(at + 18) !== IN_ZIP64;
      const end = hasSizes ? data + this.u32(at + 18) : this.nextHeader(data);
      yield {
        name: this.text(at + LOCAL_HEADER_BYTES, this.u16(at + 26)),
        method: this.u16(at + 8),
        isEncrypted: (this.u16(at + 6) & ENCRYPTED_FLAG) !== 0,
        packed: this.bytes.subarray(data, end),
        declared: hasSizes && end <= length ? { size: this.u32(at + 22), crc: this.u32(at + 14) } : undefined,
      };
      at = end;
    }
  }
}
