import { numberText, plural } from '../../core/units.js';

/** A summary with more rows than `whole` in its tables would not fit a screen, and shows only `kept` in each. */
export const ROWS = { whole: 30, kept: 10 };

/** The first `count` by `weight`, the greatest first. Items of equal weight keep their order. */
export function weightiest<T>(items: readonly T[], weight: (item: T) => number, count = ROWS.kept): T[] {
  // Infinity less Infinity is no number.
  return items.toSorted((a, b) => weight(b) - weight(a) || 0).slice(0, count);
}

/** Such as "The 10 tightest of 331 messages; 181 were never sent. --all lists every one." */
export function shortlistNote(shown: number, which: string, total: number, noun: string, rest: string[] = []): string {
  const head = `The ${numberText(shown)} ${which} of ${plural(total, noun)}`;
  return `${[head, ...rest].join('; ')}. --all lists every one.`;
}
