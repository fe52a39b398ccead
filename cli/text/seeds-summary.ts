import type { Network } from '../../core/model/network.js';
import type { MessageOverSeeds } from '../../run/explore/responses.js';
import { ROWS } from './shortlist.js';
import { table } from './table.js';
import { aboveBoundNote, messagesToShow } from './tightest.js';

// prettier-ignore
const HEADINGS = [
  'Message', '>Sent', '>Median us', '>99% us', '>99.9% us', '>Max us', '>Seed', '>Bound us', '>Deadline us', '>Misses',
];

/** Response times over all seeds. Of a large network it gives only the tightest messages, unless `all` are wanted. */
export function seedsTable(messages: Record<string, MessageOverSeeds>, network: Network, all = false): string {
  const { shown, note } = messagesToShow(messages, !all && Object.keys(messages).length > ROWS.whole);
  const rows = shown.map(([name, message]) => [
    name,
    message.sent,
    message.quantilesUs?.['0.5'],
    message.quantilesUs?.['0.99'],
    message.quantilesUs?.['0.999'],
    message.maxResponseUs,
    // As it is typed after --seed, with no commas.
    message.maxResponseSeed?.toString(),
    message.boundUs,
    message.deadlineUs,
    message.deadlineMisses,
  ]);
  const above = Object.values(messages).filter(({ runsAboveBound }) => runsAboveBound > 0);
  const replay = '\nTo see a maximum again, use "run" with the same input, and its seed as --seed.';
  return table(HEADINGS, rows) + note + aboveBoundNote(above.length, network) + replay;
}
