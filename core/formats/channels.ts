import { InputError } from '../input-error.js';
import type { Warnings } from '../scenario/source.js';
import { plural } from '../units.js';

const MOST_LISTED = 20;

/** How many frames or messages each bus of a file has, in the file's order. */
export type ChannelCounts = ReadonlyMap<string, number>;

function listed(counts: readonly [string, number][], noun: string): string {
  const shown = counts.slice(0, MOST_LISTED).map(([name, count]) => `${name} (${plural(count, noun)})`);
  return shown.join(', ') + (counts.length > MOST_LISTED ? ` and ${counts.length - MOST_LISTED} more` : '');
}

/**
 * The bus to read: the `wanted` one, or else the first that has any frames, with a warning that lists the others. Throws an
 * InputError if the wanted one has none. Undefined if none is wanted, and none has any.
 */
export function chooseChannel(
  counts: ChannelCounts,
  wanted: string | undefined,
  noun: 'frame' | 'message',
  file: string,
  warnings: Warnings,
): string | undefined {
  const used = [...counts].filter(([, count]) => count > 0);
  if (wanted !== undefined && used.length > 0) {
    if (counts.get(wanted)) return wanted;
    const problem = counts.has(wanted) ? `channel "${wanted}" has no ${noun}s` : `there is no channel "${wanted}"`;
    throw new InputError(file, problem, `Give --channel one of these: ${listed(used, noun)}.`);
  }
  if (used.length > 1) {
    const [first, others] = [listed(used.slice(0, 1), noun), listed(used.slice(1), noun)];
    warnings.add(undefined, `read channel ${first}, and left out ${others}; --channel picks another`);
  }
  return used[0]?.[0];
}
