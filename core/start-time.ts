/** 2100-01-01. A classic pcap counts seconds in 32 bits, until 2106, and the longest run from here ends before that. */
const LATEST_SECONDS = 4_102_444_800;
const ISO_DATE = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.0+)?)?(?:Z|([+-])(\d\d)(?::?(\d\d))?)?)?$/i;

export const START_TIME_REMEDY =
  'Write whole seconds since 1970, or a date up to 2100 such as 2025-03-01 or 2025-03-01T12:00:00+01:00.';

/** NaN for a day that the calendar lacks. Every fourth year is a leap year, from 1901 to February 2100. */
function daysSince1970(year: number, month: number, day: number): number {
  const lengths = [31, year % 4 === 0 ? 29 : 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
  if (!(day >= 1 && day <= lengths[month - 1])) return NaN;
  const beforeYear = 365 * (year - 1970) + Math.floor((year - 1969) / 4);
  return lengths.slice(0, month - 1).reduce((sum, length) => sum + length, beforeYear + day - 1);
}

function secondsOfDay(hour = '0', minute = '0', second = '0'): number {
  const [h, m, s] = [hour, minute, second].map(Number);
  return h < 24 && m < 60 && s < 60 ? 3600 * h + 60 * m + s : NaN;
}

/** Without a zone it is UTC, so that a scenario means the same on every machine. */
function secondsOfDate(text: string): number {
  const [, year, month, day, hour, minute, second, sign, zoneHour, zoneMinute] = ISO_DATE.exec(text) ?? [];
  const local = 86_400 * daysSince1970(Number(year), Number(month), Number(day)) + secondsOfDay(hour, minute, second);
  return local - (sign === '-' ? -1 : 1) * secondsOfDay(zoneHour, zoneMinute);
}

/** Seconds since 1970 in text such as "1740830400" or "2025-03-01T12:00Z"; undefined if not whole and in range. */
export function parseStartTime(text: string): number | undefined {
  const clean = text.trim();
  const seconds = /^\d+$/.test(clean) ? Number(clean) : secondsOfDate(clean);
  return seconds >= 0 && seconds <= LATEST_SECONDS ? seconds : undefined;
}
