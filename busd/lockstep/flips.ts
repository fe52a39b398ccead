import { levelAt, type Line, setLevel } from '../../core/wire/line.js';
import type { Flip } from './forecast.js';

export const NO_FLIPS: readonly Flip[] = [];

/** The slots below `count` that flip on the wire, or else for one node apart from the wire, each once. */
export function flippedSlots(flips: readonly Flip[], count: number, node?: number): number[] {
  const offsets: number[] = [];
  for (const { offset, seenBy } of flips) {
    if (offset >= count) break;
    const applies = node === undefined ? seenBy === undefined : seenBy?.includes(node);
    if (applies && offsets.at(-1) !== offset) offsets.push(offset);
  }
  return offsets;
}

/** Changes the line in place. */
export function flipLevels(line: Line, offsets: readonly number[]): Line {
  for (const offset of offsets) setLevel(line, offset, levelAt(line, offset) ^ 1);
  return line;
}
