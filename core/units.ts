import { LIMITS } from './limits.js';

const NS_PER_UNIT = new Map([
  ['ns', 1n],
  ['us', 1_000n],
  ['ms', 1_000_000n],
  ['s', 1_000_000_000n],
  ['min', 60_000_000_000n],
  ['h', 3_600_000_000_000n],
]);

/** A decimal numeral times a whole factor, exactly; undefined if the product is not whole. */
function scale(numeral: string, factor: bigint): number | undefined {
  const [whole, fraction = ''] = numeral.split('.');
  const product = BigInt(whole + fraction) * factor;
  const divisor = 10n ** BigInt(fraction.length);
  return product % divisor === 0n ? Number(product / divisor) : undefined;
}

/** Nanoseconds in text such as "2.5ms" or "100 µs"; undefined if it is no whole, in-range number of them. */
export function parseDuration(text: string): number | undefined {
  const clean = text.trim().replace(/[µμΜ]/, 'u').toLowerCase();
  if (clean === '0') return 0;
  const match = /^(\d{1,20}(?:\.\d{0,20})?|\.\d{1,20})\s*([a-z]+)$/.exec(clean);
  const factor = match && NS_PER_UNIT.get(match[2]);
  const ns = factor ? scale(match[1], factor) : undefined;
  return ns !== undefined && ns <= LIMITS.durationNs ? ns : undefined;
}

/** Bit/s in text such as "500k", "1M", "83.333 kbit/s" or "250000"; undefined if not whole and in range. */
export function parseBitrate(text: string): number | undefined {
  const match = /^(\d{1,20}(?:\.\d{1,20})?)\s*([km]?)(?:bit\/s|bits?|bps|b\/s|baud|bd)?$/i.exec(text.trim());
  if (!match) return undefined;
  const prefix = match[2].toLowerCase();
  const rate = scale(match[1], prefix === 'm' ? 1_000_000n : prefix === 'k' ? 1_000n : 1n);
  return rate !== undefined && rate >= 1000 && rate <= LIMITS.bitrate ? rate : undefined;
}

const PPB_PER_UNIT = new Map([
  ['ppb', 1n],
  ['ppm', 1_000n],
  ['%', 10_000_000n],
]);

/** Parts per billion in text such as "100ppm", "-12.5 ppm" or "0.5%"; undefined if not whole and in range. */
export function parseDrift(text: string): number | undefined {
  if (text.trim() === '0') return 0;
  const [, sign, numeral, unit] = /^([+-]?)(\d{1,20}(?:\.\d{1,20})?)\s*(\S+)$/.exec(text.trim().toLowerCase()) ?? [];
  const factor = PPB_PER_UNIT.get(unit);
  const ppb = factor && scale(numeral, factor);
  if (typeof ppb !== 'number' || ppb > LIMITS.driftPpb) return undefined;
  return sign === '-' ? 0 - ppb : ppb;
}

/** The same for a range on both sides of 0, which may be written with "±". */
export function parseTolerance(text: string): number | undefined {
  const ppb = parseDrift(text.replace(/^\s*(±|\+\/?-)/, ''));
  return ppb !== undefined && ppb >= 0 ? ppb : undefined;
}

export const DRIFT_REMEDY = 'Write it with its unit, such as 100ppm, or -0.5% for a slow clock. The limit is 10%.';
export const TOLERANCE_REMEDY = 'Write how far a clock may be off either way, such as 100ppm. The limit is 10%.';
export const DURATION_REMEDY =
  'Write a number and a unit (ns, us, ms, s, min, h), such as 2.5ms: whole nanoseconds, up to 100 days.';
export const BITRATE_REMEDY = 'Write whole bits per second from 1k to 20M, such as 500k, 1M or 83333.';

/** The shortest text that parseDuration reads back exactly. */
export function durationText(ns: number): string {
  if (ns % 1e3 !== 0) return `${ns}ns`;
  if (ns % 1e6 !== 0) return `${ns / 1e3}us`;
  return ns % 1e9 !== 0 ? `${ns / 1e6}ms` : `${ns / 1e9}s`;
}

/** A time for people to read, in the unit that suits it. */
export function formatUs(us: number): string {
  if (us >= 1e6) return `${Number((us / 1e6).toFixed(6))} s`;
  return us >= 1e4 ? `${Number((us / 1e3).toFixed(3))} ms` : `${Number(us.toFixed(3))} us`;
}

export function formatBitrate(rate: number): string {
  return rate >= 1e6 ? `${rate / 1e6} Mbit/s` : `${rate / 1e3} kbit/s`;
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

export function listNames(names: readonly string[]): string {
  return names.length > 5 ? `${names.slice(0, 4).join(', ')} and ${names.length - 4} others` : names.join(', ');
}

export function numberText(value: number): string {
  return value.toLocaleString('en-US', { maximumFractionDigits: 3 });
}
