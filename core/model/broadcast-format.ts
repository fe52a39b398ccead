import { arbitrationKey, type Frame } from '../can/frame.js';
import type { TimeBase } from '../wire/time-base.js';

export const SCHEMES = ['deadline', 'edcan', 'relcan', 'totcan'] as const;
export type Scheme = (typeof SCHEMES)[number];

export const MAX_SUBJECT = 2 ** 14 - 1;
export const MAX_SENDERS = 2 ** 7;

/** The deadline scheme's header: a hard message's instance number, or a soft one's deadline and sequence number. */
export const HEADER_BYTES = 2;
export const HARD_PRIORITY = 0x00;
/** Soft messages have these priorities, one step for each quantum of laxity. */
export const SOFT_BAND = { highest: 0x01, lowest: 0xbf } as const;
/** A soft header holds the deadline in quanta, modulo this. */
export const DEADLINE_MODULUS = 2 ** 12;
export const SEQUENCE_MODULUS = 2 ** 4;

/** A soft message that is later than this many quanta is ordered by when it came, not by its deadline. */
export const LATENESS_QUANTA = 256;
/** Longer than any frame with the flags that follow it. */
const READING_BITS = 1024;

/** However busy the bus is, a soft message is delivered at most this long after its place in the order. */
export function softHoldTicks(quantumTicks: number, time: TimeBase): number {
  return LATENESS_QUANTA * quantumTicks + READING_BITS * time.nominalTicks;
}

export interface Address {
  readonly senderNumber: number;
  readonly subject: number;
}

/** The low 21 bits of a deadline-scheme identifier. */
export function addressBits({ senderNumber, subject }: Address): number {
  return (senderNumber << 14) | subject;
}

export function deadlineId(priority: number, address: Address): number {
  return (priority << 21) | addressBits(address);
}

export function broadcastKey(address: Address, priority: number): number {
  return arbitrationKey({ id: deadlineId(priority, address), extended: true, remote: false });
}

/** The eight bits that any frame, broadcast or not, enters arbitration with. */
export function priorityOf({ id, extended }: Pick<Frame, 'id' | 'extended'>): number {
  return extended ? id >>> 21 : id >>> 3;
}

export const BASELINE_SEQUENCE_MODULUS = 2 ** 6;
/** Control frames lack this bit, and so go before all data. */
export const BASELINE_DATA = 1 << 27;

/** The baselines' control frames are remote frames, so the sequence number has to be in the identifier. */
export function baselineId({ senderNumber, subject }: Address, sequence: number): number {
  return BASELINE_DATA | (subject << 13) | (senderNumber << 6) | sequence;
}

/** The address that a receiver reads from an identifier, as `addressBits`; -1 if the scheme never uses it. */
export function addressOf(scheme: Scheme, { id, extended, remote }: Pick<Frame, 'id' | 'extended' | 'remote'>): number {
  if (!extended) return -1;
  if (scheme === 'deadline') return remote || id >>> 21 > SOFT_BAND.lowest ? -1 : id & (2 ** 21 - 1);
  if (id >>> 27 !== (remote ? 0 : 1)) return -1;
  return addressBits({ senderNumber: (id >>> 6) & (MAX_SENDERS - 1), subject: (id >>> 13) & MAX_SUBJECT });
}
