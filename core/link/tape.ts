import { findBusyWord, type Line, recessiveLine, wordsFor } from '../wire/line.js';

/** A number is a double in two words. */
const DOUBLE = new Float64Array(1);
const HALVES = new Int32Array(DOUBLE.buffer);
/** A call to `set` costs as much as a loop over this many words. */
const FEW_WORDS = 32;

/**
 * Writes the bulk of a message as little-endian 32-bit words. A node wakes with cold caches and code that V8 has not
 * optimised, where each map key and each new typed array costs more than its whole turn. So one tape serves all messages.
 */
export class TapeWriter {
  private words = new Int32Array(1024);
  private size = 0;

  /** Gives what has been written, which is valid until the next write, and starts afresh. */
  take(): Uint8Array {
    const bytes = new Uint8Array(this.words.buffer, 0, 4 * this.size);
    this.size = 0;
    return bytes;
  }

  word(value: number): void {
    if (this.size === this.words.length) this.reserve(1);
    this.words[this.size++] = value;
  }

  number(value: number): void {
    DOUBLE[0] = value;
    this.word(HALVES[0]);
    this.word(HALVES[1]);
  }

  copy(source: Int32Array, from: number, to: number): void {
    this.reserve(to - from);
    if (to - from > FEW_WORDS) this.words.set(source.subarray(from, to), this.size);
    else for (let i = from; i < to; i++) this.words[this.size + i - from] = source[i];
    this.size += to - from;
  }

  /** Idle stretches travel as run lengths: each group is a word count, the index of its first word, and the words. */
  line(line: Line, slotCount: number): void {
    const words = wordsFor(slotCount);
    for (let from = findBusyWord(line, 0, words); from < words;) {
      // A group is worth its header and the search only for a long gap.
      let to = Math.min(words, from + 1);
      while (to < words && (line[to] & line[Math.min(words - 1, to + 1)] & line[Math.min(words - 1, to + 2)]) !== -1)
        to += 3;
      to = Math.min(words, to);
      this.word(to - from);
      this.word(from);
      this.copy(line, from, to);
      from = findBusyWord(line, to, words);
    }
    this.word(0);
  }

  private reserve(count: number): void {
    if (this.size + count <= this.words.length) return;
    const grown = new Int32Array(2 * (this.size + count));
    grown.set(this.words);
    this.words = grown;
  }
}

/** Reads what a TapeWriter wrote. Every method throws a RangeError if the tape does not hold what it asks for. */
export class TapeReader {
  private words = new Int32Array(1024);
  private bytes = new Uint8Array(this.words.buffer);
  private size = 0;
  private at = 0;

  /** It takes a copy, because bytes inside a message are not aligned. */
  load(bytes: Uint8Array): void {
    if (bytes.length > this.bytes.length) {
      this.words = new Int32Array(bytes.length >>> 1);
      this.bytes = new Uint8Array(this.words.buffer);
    }
    this.bytes.set(bytes);
    this.size = bytes.length >>> 2;
    this.at = 0;
  }

  word(): number {
    if (this.at >= this.size) throw new RangeError('it is cut short');
    return this.words[this.at++];
  }

  /** How many items follow, of which each takes at least a word. */
  count(): number {
    const count = this.word();
    if (count < 0 || count > this.size - this.at) throw new RangeError('it is cut short');
    return count;
  }

  /** Finite, and not negative. */
  amount(): number {
    const value = this.number();
    if (!(value >= 0 && value < Infinity)) throw new RangeError('a number is out of range');
    return value;
  }

  whole(): number {
    const value = this.number();
    if (!Number.isSafeInteger(value)) throw new RangeError('a number is not whole');
    return value;
  }

  copy(target: Int32Array, at: number, count: number): Int32Array {
    if (count > this.size - this.at) throw new RangeError('it is cut short');
    if (count > FEW_WORDS) target.set(this.words.subarray(this.at, this.at + count), at);
    else for (let i = 0; i < count; i++) target[at + i] = this.words[this.at + i];
    this.at += count;
    return target;
  }

  line(slotCount: number, reuse?: Line): Line {
    const line = recessiveLine(slotCount, reuse);
    for (let count = this.count(); count > 0; count = this.count()) {
      const first = this.word();
      if (first < 0 || first + count > wordsFor(slotCount)) throw new RangeError('levels lie outside the window');
      this.copy(line, first, count);
    }
    return line;
  }

  private number(): number {
    HALVES[0] = this.word();
    HALVES[1] = this.word();
    return DOUBLE[0];
  }
}
