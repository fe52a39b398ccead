import { CHARACTER_BITS } from './telegram.js';

export interface LineParameters {
  readonly bitrate: number;
  /** From the end of a reception to the station's own transmission. */
  readonly stationDelayNs: number;
  readonly cableMetres: number;
  readonly highestAddress: number;
  readonly retries: number;
}

/** The network of Veríssimo, Rufino and Ming. */
export const PAPER_LINE: LineParameters = {
  bitrate: 500_000,
  stationDelayNs: 200_000,
  cableMetres: 500,
  highestAddress: 64,
  retries: 1,
};

/** What their 225 us slot time implies for 500 m. */
const PROPAGATION_NS_A_METRE = 3;
/** The idle bits before a request or a token. */
const SYNC_BITS = 33;

/** Equation 1. */
export function paperSlotTimeNs({ bitrate, stationDelayNs, cableMetres }: LineParameters): number {
  return 2 * PROPAGATION_NS_A_METRE * cableMetres + stationDelayNs + (CHARACTER_BITS * 1e9) / bitrate;
}

/** A station's times, in bits of idle line. */
export interface Timing {
  readonly replyBits: number;
  readonly requestBits: number;
  /** May have a fraction: the time-out is rounded up only after it has been multiplied. */
  readonly slotTimeBits: number;
}

export function timingOf(line: LineParameters): Timing {
  const replyBits = Math.max(CHARACTER_BITS, Math.ceil((line.stationDelayNs * line.bitrate) / 1e9));
  const requestBits = Math.max(SYNC_BITS, replyBits);
  // At low bit rates equation 1 is over before the token's receiver may begin.
  return {
    replyBits,
    requestBits,
    slotTimeBits: Math.max((paperSlotTimeNs(line) * line.bitrate) / 1e9, requestBits + CHARACTER_BITS),
  };
}

/** Equation 20, in slot times. The lowest address runs out first. */
export function timeOutSlots(address: number): number {
  return 6 + 2 * address;
}

export interface RingParameters extends LineParameters, Timing {
  readonly targetRotationBits: number;
  /** After a sweep of its GAP, a master pauses for this many target rotation times. */
  readonly gapFactor: number;
}

/** The masters in the paper's ring. */
export const PAPER_STATIONS = 32;
