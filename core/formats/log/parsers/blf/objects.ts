import { joinBytes } from '../../../input-file.js';

/** "LOBJ", the header's size and version, and the object's size and type. */
const BASE_HEADER_BYTES = 16;
const SIGNATURE = 0x4a424f4c;
/** Writers differ in how they pad an object, but none adds more. */
const MOST_PADDING_BYTES = 7;

/** Cuts a stream of bytes into BLF objects. After damage it goes on at the next signature. */
export class ObjectSplitter {
  /** The latest object lies in these, from `start` to `end`. */
  bytes: Uint8Array = new Uint8Array(0);
  view: DataView = new DataView(this.bytes.buffer);
  start = 0;
  end = 0;
  /** How many stretches were passed over that are neither objects nor zeros. */
  damagedStretches = 0;
  private waiting: Uint8Array[] = [];
  private missingBytes = 0;
  private strayBytes = 0;

  /** `checkSize` throws if an object is too large to wait for. */
  constructor(private readonly checkSize: (bytes: number) => void) {}

  get type(): number {
    return this.view.getUint32(this.start + 12, true);
  }

  add(piece: Uint8Array): void {
    this.waiting.push(piece);
    this.missingBytes -= piece.length;
    if (this.missingBytes <= 0) this.load(this.rest());
  }

  /** Moves to the next object. False if it is not all here yet. */
  next(): boolean {
    const { bytes, view } = this;
    if (this.missingBytes > 0) return false;
    for (; this.end + BASE_HEADER_BYTES <= bytes.length; this.end++) {
      const at = this.end;
      const size = view.getUint32(at, true) === SIGNATURE ? view.getUint32(at + 8, true) : 0;
      if (size < BASE_HEADER_BYTES) {
        if (bytes[at] !== 0 && this.strayBytes++ === MOST_PADDING_BYTES) this.damagedStretches++;
        continue;
      }
      this.strayBytes = 0;
      if (at + size > bytes.length) {
        this.checkSize(size);
        this.missingBytes = at + size - bytes.length;
        return false;
      }
      this.start = at;
      this.end = at + size;
      return true;
    }
    return false;
  }

  /** Gives up the object that has begun, and returns what there is of it. Empty if none has. */
  takeUnfinished(): Uint8Array {
    const rest = this.rest();
    this.load(new Uint8Array(0));
    const start = rest.indexOf(SIGNATURE & 0xff);
    return rest.subarray(start < 0 ? rest.length : start);
  }

  private rest(): Uint8Array {
    return joinBytes([this.bytes.subarray(this.end), ...this.waiting]);
  }

  private load(bytes: Uint8Array): void {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.start = this.end = this.missingBytes = 0;
    this.waiting = [];
  }
}
