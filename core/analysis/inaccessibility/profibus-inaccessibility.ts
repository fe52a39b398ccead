import { type LineParameters, paperSlotTimeNs, timeOutSlots, timingOf } from '../../profibus/parameters.js';
import { POLL_BITS, TOKEN_BITS } from '../../profibus/telegram.js';
import type { Bound, Gap } from './can-inaccessibility.js';

export const PROFIBUS_SCENARIOS = {
  join: 'Station join',
  'multiple-joins': 'Multiple joins',
  'token-loss': 'Token loss',
  'station-failure': 'Station failure',
  'multiple-failures': 'Multiple failures',
  'group-failure': 'Group failure',
  'multiple-groups': 'Multiple group failures',
} as const;

export type ProfibusCase = keyof typeof PROFIBUS_SCENARIOS;

export const PROFIBUS_FINDINGS = {
  'token-loss-and-failure': {
    title: 'Token loss, until the ring is mended',
    scenario: 'token-loss',
    note: 'The master that lost the token is dead, and passing it by costs a station failure on top of the time-out.',
  },
} as const satisfies Record<string, Gap<ProfibusCase>>;

/** Where the paper's Table 5 differs from its own equations. */
export const MISPRINTS: Partial<Record<ProfibusCase, { printedUs: number; why: string }>> = {
  'token-loss': { printedUs: 15_890, why: 'that needs a slot time of 227 us, not 225' },
  'multiple-groups': { printedUs: 29_600, why: 'that needs 11 groups, and equation 25 has 10' },
};

/** In nanoseconds. */
export interface Durations {
  readonly slot: number;
  /** The slot time within the time-out. */
  readonly timeOutSlot: number;
  readonly stationDelay: number;
  /** A status request, and its response. */
  readonly status: number;
  readonly token: number;
}

/** The paper's 204 and 160 us are parameters, and longer than the telegrams. They are scaled with the bit rate. */
export function paperDurations(line: LineParameters): Durations {
  const bit = 1e9 / line.bitrate;
  const slot = paperSlotTimeNs(line);
  return { slot, timeOutSlot: slot, stationDelay: line.stationDelayNs, status: 102 * bit, token: 80 * bit };
}

/** What the emulated stations take: real telegrams, and waits in whole bits. */
export function realDurations(line: LineParameters): Durations {
  const bit = 1e9 / line.bitrate;
  const { slotTimeBits, requestBits } = timingOf(line);
  return {
    slot: Math.ceil(slotTimeBits) * bit,
    timeOutSlot: slotTimeBits * bit,
    stationDelay: requestBits * bit,
    status: POLL_BITS * bit,
    token: TOKEN_BITS * bit,
  };
}

/** Equations 17 to 25 of Veríssimo, Rufino and Ming, for a ring of `stations` masters. */
export function profibusInaccessibility(
  line: LineParameters,
  stations: number,
  t: Durations,
): Record<ProfibusCase, Bound> {
  const exam = line.retries * (t.status + t.slot) + 2 * t.status + t.stationDelay; // 17
  const attempt = t.slot + t.token;
  const joins = (present: number, joining: number) =>
    Math.max(1, line.highestAddress - present - 1) * exam + joining * attempt;
  const group = (failed: number) => (3 * failed + 1) * attempt; // 24
  const half = Math.floor(stations / 2);
  const bound = (ns: number) => ({ minUs: null, maxUs: Math.round(ns) / 1000 });
  return {
    join: bound(joins(stations, 1)), // 18
    'multiple-joins': bound(joins(2, stations - 2)), // 19
    'token-loss': bound(timeOutSlots(Math.max(0, line.highestAddress - stations)) * t.timeOutSlot), // 20, 21
    'station-failure': bound(group(1)), // 22
    'multiple-failures': bound(half * group(1)), // 23
    'group-failure': bound(group(half)),
    'multiple-groups': bound(Math.floor(stations / 3) * group(2)), // 25
  };
}
