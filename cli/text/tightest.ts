import type { MessageResult } from '../../busd/results/results.js';
import type { Network } from '../../core/model/network.js';
import { plural } from '../../core/units.js';
import { commonAssumption } from '../../run/wording/phrases.js';
import { ROWS, shortlistNote, weightiest } from './shortlist.js';

type Outcome = Pick<MessageResult, 'sent' | 'dropped' | 'deadlineMisses' | 'maxResponseUs' | 'deadlineUs'>;

/** Misses come first, then the share of its deadline that a message took, and then the slowest without one. */
function tightness({ deadlineMisses, dropped, maxResponseUs, deadlineUs }: Outcome): number {
  if (deadlineMisses + dropped > 0) return 1 + deadlineMisses + dropped;
  return deadlineUs === null ? -1 / (maxResponseUs ?? 0) : (maxResponseUs ?? 0) / deadlineUs;
}

/** The messages for a table, and the line to put under it. A `short` table has only the tightest. */
export function messagesToShow<T extends Outcome>(
  messages: Record<string, T>,
  short: boolean,
): { shown: [string, T][]; note: string } {
  const all = Object.entries(messages);
  if (!short || all.length <= ROWS.kept) return { shown: all, note: '' };
  const active = all.filter(([, { sent, dropped, deadlineMisses }]) => sent + dropped + deadlineMisses > 0);
  const shown = weightiest(active, ([, message]) => tightness(message));
  const missed = all.filter(([, { deadlineMisses }]) => deadlineMisses > 0).length;
  const unsent = all.filter(([, { sent }]) => sent === 0).length;
  const rest = [missed > 0 ? `${missed} missed a deadline` : [], unsent > 0 ? `${unsent} never sent` : []].flat();
  return { shown, note: `\n${shortlistNote(shown.length, 'tightest', all.length, 'message', rest)}` };
}

/** The line to put under a table of responses, if any messages were above their bounds. */
export function aboveBoundNote(messageCount: number, network: Network): string {
  if (messageCount === 0) return '';
  return `\nAbove the bound: ${plural(messageCount, 'message')}. Bounds assume ${commonAssumption(network)}, and nodes that have integrated.`;
}
