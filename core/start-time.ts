/** A classic pcap counts seconds in 32 bits, until 2106. The longest run that starts in 2100 ends before that. */
const LATEST_SECONDS = Date.UTC(2100, 0, 1) / 1000;
const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(?:\.0+)?(Z|[+-]\d\d(?::?\d\d)?)?)?$/;

export const START_TIME_REMEDY =
  'Write whole seconds since 1970, or a date up to 2100 such as 2025-03-01 or 2025-03-01T12:00:00+01:00.';

/** Without a zone it is UTC, so that a scenario means the same on every machine. */
function secondsOfDate(text: string): number {
  const match = ISO_DATE.exec(text.toUpperCase());
  if (!match) return NaN;
  const [, day, minute = '00:00', second = ':00', zone = 'Z'] = match;
  // Date.parse takes the 30th of February for a day in March.
  if (new Date(day).getUTCDate() !== Number(day.slice(-2))) return NaN;
  const offset = zone === 'Z' ? zone : `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}`;
  return Date.parse(`${day}T${minute}${second}${offset}`) / 1000;
}

/** Seconds since 1970 in text such as "1740830400" or "2025-03-01T12:00Z"; undefined if not whole and in range. */
export function parseStartTime(text: string): number | undefined {
  const clean = text.trim();
  const seconds = /^\d+$/.test(clean) ? Number(clean) : secondsOfDate(clean);
  return seconds >= 0 && seconds <= LATEST_SECONDS ? seconds : undefined;
}
