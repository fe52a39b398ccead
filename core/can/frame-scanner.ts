import { type Line, wordAt } from '../wire/line.js';
import { STUFF_RUN } from './bit-stuffing.js';
import { CRC_15 } from './crc.js';
import { type Frame, INTERMISSION_BITS, TAIL_BITS } from './frame.js';

/** A classical frame with its intermission is never longer. */
const LONGEST = 160;
const AFTER_CRC = TAIL_BITS + INTERMISSION_BITS;
const ACK_BIT = 1 << (AFTER_CRC - 2);
const FAILED = -1;

/** From the CRC delimiter through the intermission, the ACK slot alone is dominant. */
export function hasGoodTail(line: Line, crcDelimiter: number): boolean {
  return wordAt(line, crcDelimiter) >>> (32 - AFTER_CRC) === (1 << AFTER_CRC) - 1 - ACK_BIT;
}

/**
 * Checks a whole classical frame at once, as a receiver would bit by bit. It says only that all is in order, or gives
 * up: errors, CAN FD and frames at a window's edge are the controller's to read.
 */
export class FrameScanner {
  /** These are of the frame last scanned. */
  crc = 0;
  id = 0;
  extended = false;
  remote = false;
  private dlc = 0;
  /** Three bytes each, and the last what is left. */
  private readonly data = new Int32Array(3);
  private slot = 0;
  private register = 0;

  /** Returns the slot of the CRC delimiter if a good frame and its intermission lie in [sof, to), and otherwise -1. */
  scan(line: Line, sof: number, to: number): number {
    if (sof < STUFF_RUN || sof + LONGEST > to) return FAILED;
    this.slot = sof + 1;
    this.register = 0;
    // Identifier, RTR, IDE, r0 and DLC; or, if IDE is set, the same bits and 20 more, ending in RTR, r1, r0 and DLC.
    let header = this.read(line, 18);
    this.id = header >>> 7;
    if ((this.extended = header !== FAILED && (header & 0x20) !== 0)) {
      const high = (this.id << 5) | (header & 0x1f);
      header = this.read(line, 20);
      this.id = (high << 13) | (header >>> 7);
      if ((header & 0x20) !== 0) return FAILED;
    }
    if ((header & 0x10) !== 0) return FAILED;
    this.remote = (header & 0x40) !== 0;
    this.dlc = header & 15;
    for (let bits = 8 * this.bytes, i = 0; bits > 0; bits -= 24) {
      if ((this.data[i++] = this.read(line, Math.min(bits, 24))) === FAILED) return FAILED;
    }
    this.crc = this.register;
    if (this.read(line, CRC_15.width) !== this.crc || this.read(line, 0) === FAILED) return FAILED;
    return hasGoodTail(line, this.slot) ? this.slot : FAILED;
  }

  frame(): Frame {
    const { id, extended, remote, dlc, bytes } = this;
    const data = new Uint8Array(bytes);
    for (let i = 0; i < bytes; i++) {
      const first = i - (i % 3);
      data[i] = this.data[first / 3] >>> (8 * (Math.min(first + 3, bytes) - 1 - i));
    }
    return { id, extended, remote, fd: false, brs: false, esi: false, dlc, data };
  }

  private get bytes(): number {
    return this.remote ? 0 : Math.min(8, this.dlc);
  }

  /** The next `count` bits, up to 24, without stuff bits. With 0 it only passes a stuff bit that is due. */
  private read(line: Line, count: number): number {
    let value = 0;
    let left = count;
    let { slot } = this;
    do {
      // A bit is a stuff bit exactly if the five on the wire before it are equal.
      const word = wordAt(line, slot - STUFF_RUN);
      const repeats = ~(word ^ (word >>> 1));
      const stuff = (repeats & (repeats >>> 1) & (repeats >>> 2) & (repeats >>> 3)) << (STUFF_RUN - 1);
      const untilStuff = Math.clz32(stuff);
      const taken = Math.min(left, untilStuff);
      value = (value << taken) | (((word << STUFF_RUN) >>> 1) >>> (31 - taken));
      slot += taken;
      if (untilStuff < left || (untilStuff === 0 && count === 0)) {
        if (repeats << (STUFF_RUN + taken) < 0) return FAILED;
        slot++;
      }
      left -= taken;
    } while (left > 0);
    this.slot = slot;

    let { register } = this;
    for (let bits = count; bits > 0; bits -= 8) {
      const size = Math.min(bits, 8);
      register = CRC_15.next(register, (value >>> (bits - size)) & ((1 << size) - 1), size);
    }
    this.register = register;
    return value;
  }
}
