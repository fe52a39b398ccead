import { InputError } from '../input-error.js';
import { LIMITS } from '../limits.js';
import type { Warnings } from '../scenario/source.js';
import { plural } from '../units.js';
import type { ReadOptions } from './format.js';

/** As a `channel`, every bus of the file. */
export const ALL_CHANNELS = 'all';

const MOST_LISTED = 20;

export type ChannelChoice = Pick<ReadOptions, 'channel' | 'entry'>;

/** How many frames or messages each bus of a file has, in the file's order. */
export type ChannelCounts = ReadonlyMap<string, number>;

function listed(counts: readonly [string, number][], noun: string): string {
  const shown = counts.slice(0, MOST_LISTED).map(([name, count]) => `${name} (${plural(count, noun)})`);
  return shown.join(', ') + (counts.length > MOST_LISTED ? ` and ${counts.length - MOST_LISTED} more` : '');
}

const keyOf = ({ entry }: ChannelChoice) => (entry ? '"channel"' : '--channel');

/** The warning, if one is due, for a file whose one bus has no name. */
export function unusedChannel(choice: ChannelChoice): string[] {
  const picksOne = choice.channel !== undefined && choice.channel !== ALL_CHANNELS;
  return picksOne ? [`this file holds one bus, so ${keyOf(choice)} is not used`] : [];
}

/** Throws an InputError if a scenario cannot have so many. */
export function checkBusCount(count: number, file: string): void {
  if (count <= LIMITS.buses) return;
  const remedy = 'Pick one with --channel, or several with "import" and "channel" in the entries of "buses".';
  throw new InputError(file, `there are more than ${LIMITS.buses} buses`, remedy);
}

/**
 * The bus to read: the wanted one, or that with the name of the entry, or else the first that has any frames, with a warning
 * that lists the others. Throws an InputError if the wanted one has none. Undefined if none is wanted, and none has any.
 */
export function chooseChannel(
  counts: ChannelCounts,
  choice: ChannelChoice,
  noun: 'frame' | 'message',
  file: string,
  warnings: Warnings,
): string | undefined {
  const { channel: wanted, entry } = choice;
  const used = [...counts].filter(([, count]) => count > 0);
  if (wanted !== undefined && used.length > 0) {
    if (counts.get(wanted)) return wanted;
    const problem = counts.has(wanted) ? `channel "${wanted}" has no ${noun}s` : `there is no channel "${wanted}"`;
    const remedy = `Give ${keyOf(choice)} one of these: ${listed(used, noun)}.`;
    throw entry?.refusal(`in ${file}, ${problem}`, remedy) ?? new InputError(file, problem, remedy);
  }
  if (entry && counts.get(entry.name)) return entry.name;
  if (used.length > 1) {
    const [first, others] = [listed(used.slice(0, 1), noun), listed(used.slice(1), noun)];
    const remedy = entry ? '"channel" picks another' : '--channel picks another, or all';
    warnings.add(undefined, `read channel ${first}, and left out ${others}; ${remedy}`);
  }
  return used[0]?.[0];
}
