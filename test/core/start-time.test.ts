import { expect, test } from 'vitest';
import { parseStartTime } from '../../core/start-time.js';

// The seconds are those that GNU `date -u -d TEXT +%s` prints.
test.each([
  ['0', 0],
  ['1740830400', 1740830400],
  ['2025-03-01', 1740787200],
  ['2025-03-01 12:00', 1740830400],
  ['2025-03-01T12:00:00.000Z', 1740830400],
  ['2025-03-01t13:00:07+01:00', 1740830407],
  ['2025-03-01T06:30-0530', 1740830400],
  ['2025-03-01T14:00+02', 1740830400],
  ['2024-02-29', 1709164800],
  ['2100-01-01', 4102444800],
])('%s is second %d', (text, seconds) => {
  expect(parseStartTime(text)).toBe(seconds);
});

test.each([
  ...['', 'now', '-1', '1.5', '1e9', '5s', '1740830400000', '1969-12-31', '2100-01-02', '2025-02-29', '2025-13-01'],
  ...['2025-03-01T25:00', '2025-03-01T12:00:00.5Z', '2025-03-01T12:00+99', '01/03/2025'],
])('"%s" is no start time', (text) => {
  expect(parseStartTime(text)).toBeUndefined();
});

test("every day in the range agrees with JavaScript's calendar", () => {
  const days = Array.from({ length: 47_482 }, (_, day) => 86_400 * day + day);
  const wrong = days.filter((seconds) => parseStartTime(new Date(1000 * seconds).toISOString()) !== seconds);
  expect(wrong).toEqual([]);
});
