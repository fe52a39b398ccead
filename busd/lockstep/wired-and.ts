import {
  andLine,
  DOMINANT,
  fillDominant,
  firstDifference,
  type Line,
  recessiveLine,
  setLevel,
  wordsFor,
} from '../../core/wire/line.js';
import type { Member } from './member.js';
import type { Segment } from './wiring.js';

/** Sets each segment's levels to the AND of the drives that it hears. Returns the first slot that differs from a guess. */
export function resolveLevels(
  segments: readonly Segment<Member>[],
  count: number,
  stuckLevel: number | undefined,
): number {
  let agreed = count;
  for (const segment of segments) {
    const levels = (segment.levels = recessiveLine(count, segment.levels));
    if (stuckLevel === DOMINANT) fillDominant(levels, 0, count);
    for (const { drive } of segment.hears) if (drive && stuckLevel === undefined) andLine(levels, drive.levels, count);
    agreed = firstDifference(levels, segment.guess, agreed);
  }
  return agreed;
}

/**
 * A slot is short if some node sends at the data bit rate and none drives dominant at the nominal one. The line is new
 * each time, since a commit's timeline keeps it.
 */
export function resolveRate(members: readonly Member[], count: number, silentInSlot = -1): Line {
  const rate = recessiveLine(count);
  const flagged = new Int32Array(wordsFor(count));
  for (const { drive, downSlot } of members) {
    if (drive?.rate === undefined) continue;
    if (silentInSlot >= 0 && downSlot === silentInSlot) {
      setLevel(drive.rate, count - 1, 1);
      setLevel(drive.levels, count - 1, 1);
    }
    andLine(rate, drive.rate, count);
    for (let i = 0; i < flagged.length; i++) flagged[i] |= drive.rate[i] & ~drive.levels[i];
  }
  for (let i = 0; i < flagged.length; i++) rate[i] |= flagged[i];
  return rate;
}
