import type { Fdl } from '../../core/profibus/fdl.js';
import type { Sending } from '../../core/profibus/sending.js';
import { overlay, RECESSIVE, setLevel } from '../../core/wire/line.js';
import type { Window } from '../lockstep/forecast.js';

/**
 * Lets data link layers talk among themselves for a window, and writes down the line. They have sampled the slot before
 * the window, and end having driven its last. Idle stretches and undisturbed telegrams pass in one go, and all else bit
 * by bit. Returns the number of telegrams that passed in one go.
 */
export function playRing(stations: readonly Fdl[], clock: { slot: number }, { start, count, levels }: Window): number {
  const last = count - 1;
  let telegrams = 0;
  for (let offset = 0; ;) {
    offset += passIdleBits(stations, last - offset);
    clock.slot = start + offset;
    let level = RECESSIVE;
    for (const station of stations) level &= station.drive();
    setLevel(levels, offset, level);
    if (offset === last) return telegrams;

    const lone = loneStart(stations);
    if (lone !== undefined && offset + lone.length <= last) {
      overlay(levels, offset, lone.levels, 0, lone.length);
      offset += lone.length;
      clock.slot = start + offset;
      for (const station of stations) station.sampleTelegram(lone.telegram);
      telegrams++;
    } else {
      clock.slot = start + ++offset;
      for (const station of stations) station.sample(level);
    }
  }
}

/** Passes the slots before the first in which some station may act, and returns how many they were. */
function passIdleBits(stations: readonly Fdl[], most: number): number {
  let bits = most;
  for (const station of stations) bits = Math.min(bits, station.quietBits);
  if (bits > 0) for (const station of stations) station.sampleIdle(bits);
  return bits;
}

/** The telegram that one station has just started, if all the others are ready to hear it. */
function loneStart(stations: readonly Fdl[]): Sending | undefined {
  let lone: Sending | undefined;
  for (const station of stations) {
    if (station.resting) continue;
    if (lone !== undefined || station.starting === undefined) return undefined;
    lone = station.starting;
  }
  return lone;
}
