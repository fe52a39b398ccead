import { MAX_BASE_ID, MAX_EXTENDED_ID } from '../../../../can/frame.js';
import type { Omissions } from '../omissions.js';
import type { Radix } from '../text/digits.js';
import type { Heading } from './headings.js';

/** Among so many identifiers in hex, one would have a letter. */
const MANY_IDS = 16;

export const statedRadix = (column: Heading | undefined): Radix | undefined =>
  column?.unit === 'hex' ? 16 : column?.unit === 'dec' ? 10 : undefined;

/** From the numbers that stand for single bytes. Undefined if both readings give the same. */
export function radixOfBytes(numbers: readonly string[]): Radix | undefined {
  const bare = numbers.filter((text) => /^[\da-f]{1,3}$/i.test(text));
  const count = (pattern: RegExp) => bare.filter((text) => pattern.test(text)).length;
  const [hex, decimal] = [count(/[a-f]/i), count(/^\d{3}$/)];
  if (hex + decimal > 0) return hex >= decimal ? 16 : 10;
  if (count(/^\d\d$/) === 0) return undefined;
  // Hex has two digits throughout, and decimal no zero in front.
  return count(/^\d$/) > 0 && count(/^0\d$/) === 0 ? 10 : 16;
}

/** How identifiers without "0x" are read. Where they could be either, it follows the data, and says so. */
export function radixOfIds(cells: readonly string[], dataRadix: Radix | undefined, omissions: Omissions): Radix {
  const ids = [...new Set(cells)].flatMap((cell) => /^([\da-f]+)x?$/i.exec(cell)?.[1] ?? []);
  if (ids.every((id) => /^0*\d$/.test(id)) || ids.some((id) => /[a-f]/i.test(id))) return 16;
  if (ids.some((id) => id.length > 8 || parseInt(id, 16) > MAX_EXTENDED_ID)) return 10;
  if (ids.some((id) => /^0\d/.test(id))) return 16;
  const baseOnlyInDecimal = ids.some((id) => parseInt(id, 16) > MAX_BASE_ID && Number(id) <= MAX_BASE_ID);
  const radix = baseOnlyInDecimal || ids.length >= MANY_IDS ? 10 : (dataRadix ?? 16);
  const [taken, other] = radix === 16 ? ['hex', 'dec'] : ['decimal', 'hex'];
  omissions.sayOnce(`identifiers such as ${ids[0]} are read as ${taken}; if that is wrong, head them "ID (${other})"`);
  return radix;
}
