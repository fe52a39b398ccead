export const DOMINANT = 0;
export const RECESSIVE = 1;

/** Levels of consecutive slots, 32 to a word, first slot in the top bit. One spare word follows the last slot. */
export type Line = Int32Array;

/** A call to fill or set costs as much as a loop over this many words. */
const FEW_WORDS = 64;

export function wordsFor(slotCount: number): number {
  return (slotCount + 31) >>> 5;
}

function roomFor(words: number, reuse: Line | undefined): Line {
  return reuse !== undefined && reuse.length >= words ? reuse : new Int32Array(words <= 16 ? 16 : 2 * words);
}

/** An all-recessive line, in `reuse` if that is long enough. */
export function recessiveLine(slotCount: number, reuse?: Line): Line {
  const words = wordsFor(slotCount) + 1;
  const line = roomFor(words, reuse);
  if (words > FEW_WORDS) return line.fill(-1, 0, words);
  for (let i = 0; i < words; i++) line[i] = -1;
  return line;
}

export function copyLine(source: Line, slotCount: number, reuse?: Line): Line {
  const words = wordsFor(slotCount);
  const line = roomFor(words + 1, reuse);
  if (words > FEW_WORDS) line.set(source.subarray(0, words));
  else for (let i = 0; i < words; i++) line[i] = source[i];
  line[words] = -1;
  return line;
}

/** A copy with no room to grow. */
export function cloneLine(source: Line, slotCount: number): Line {
  return copyLine(source, slotCount, new Int32Array(wordsFor(slotCount) + 1));
}

export function levelAt(line: Line, slot: number): number {
  return (line[slot >>> 5] >>> (31 - (slot & 31))) & 1;
}

export function setLevel(line: Line, slot: number, level: number): void {
  const mask = 1 << (31 - (slot & 31));
  if (level === DOMINANT) line[slot >>> 5] &= ~mask;
  else line[slot >>> 5] |= mask;
}

/** The 32 levels from `slot` on. */
export function wordAt(line: Line, slot: number): number {
  const shift = slot & 31;
  const index = slot >>> 5;
  return shift === 0 ? line[index] | 0 : (line[index] << shift) | (line[index + 1] >>> (32 - shift));
}

/** The wired-AND, a word at a time. */
export function andLine(target: Line, source: Line, slotCount: number): void {
  for (let i = wordsFor(slotCount) - 1; i >= 0; i--) target[i] &= source[i];
}

/** ANDs 32 levels into the line from `slot` on. */
export function andWord(line: Line, slot: number, word: number): void {
  const shift = slot & 31;
  line[slot >>> 5] &= ~(~word >>> shift);
  if (shift !== 0) line[(slot >>> 5) + 1] &= ~(~word << (32 - shift));
}

/** ANDs `count` levels of `source`, from slot `from`, into `target` at slot `at`. */
export function overlay(target: Line, at: number, source: Line, from: number, count: number): void {
  for (let done = 0; done < count; done += 32) {
    andWord(target, at + done, wordAt(source, from + done) | (count - done < 32 ? -1 >>> (count - done) : 0));
  }
}

/** The last `size` slots of a line of that many, `past`, followed by `count` slots of `line`. */
export function slide(past: Line, size: number, line: Line | undefined, count: number, reuse?: Line): Line {
  const fresh = Math.min(count, size);
  const latest = recessiveLine(size, reuse);
  overlay(latest, 0, past, fresh, size - fresh);
  if (line !== undefined) overlay(latest, size - fresh, line, count - fresh, fresh);
  return latest;
}

export function fillDominant(line: Line, from: number, to: number): void {
  let slot = from;
  for (; slot < to && (slot & 31) !== 0; slot++) setLevel(line, slot, DOMINANT);
  for (; slot + 32 <= to; slot += 32) line[slot >>> 5] = 0;
  for (; slot < to; slot++) setLevel(line, slot, DOMINANT);
}

/** The index of the first word in [from, to) that has a dominant slot, or `to`. */
export function findBusyWord(line: Line, from: number, to: number): number {
  let index = from;
  while (index + 4 <= to && (line[index] & line[index + 1] & line[index + 2] & line[index + 3]) === -1) index += 4;
  while (index < to && line[index] === -1) index++;
  return index;
}

/** The first slot in [from, to) that has `level`, or `to`. */
export function findLevel(line: Line, level: number, from: number, to: number): number {
  if (from >= to) return to;
  const invert = level - 1;
  const words = wordsFor(to);
  let index = from >>> 5;
  let word = (line[index] ^ invert) & (-1 >>> (from & 31));
  while (word === 0) {
    index = level === DOMINANT ? findBusyWord(line, index + 1, words) : index + 1;
    if (index >= words) return to;
    word = line[index] ^ invert;
  }
  return Math.min(to, index * 32 + Math.clz32(word));
}

/** The first slot from `from` that begins ten recessive ones in a row. Slots from `to` on count as recessive. */
export function findQuiet(line: Line, from: number, to: number): number {
  for (let slot = from; slot < to; slot += 32 - 9) {
    const word = wordAt(line, slot) | (to - slot < 32 ? -1 >>> (to - slot) : 0);
    const twos = word & (word << 1);
    const fours = twos & (twos << 2);
    const tens = fours & (fours << 4) & (twos << 8);
    if (tens !== 0) return slot + Math.clz32(tens);
  }
  return to;
}

/** The first slot below `slotCount` in which the lines differ, or `slotCount`. */
export function firstDifference(a: Line, b: Line, slotCount: number): number {
  for (let i = 0, words = wordsFor(slotCount); i < words; i++) {
    if (a[i] !== b[i]) return Math.min(slotCount, i * 32 + Math.clz32(a[i] ^ b[i]));
  }
  return slotCount;
}

/** How many slots of `a` from `aFrom` equal those of `b` from `bFrom`, up to `most`. */
export function commonRun(a: Line, aFrom: number, b: Line, bFrom: number, most: number): number {
  for (let done = 0; done < most; done += 32) {
    const difference = wordAt(a, aFrom + done) ^ wordAt(b, bFrom + done);
    if (difference !== 0) return Math.min(most, done + Math.clz32(difference));
  }
  return most;
}
