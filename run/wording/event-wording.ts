import type { Analysis } from '../../core/analysis/analyze.js';
import type { System } from '../../core/analysis/solver/holistic.js';
import { listNames, plural } from '../../core/units.js';
import { percent } from './phrases.js';

const WORST_CASE = 'every event comes as fast as the input allows';

function worstCaseNotes({ buses }: System): string[] {
  const messages = buses.flatMap((bus) => bus.messages);
  const dueByGap = messages.filter(({ minGapNs, deadlineNs }) => minGapNs !== undefined && minGapNs === deadlineNs);
  const deadlines = dueByGap.length > 0 ? '. A message with no other deadline is due within its least gap' : '';
  return [`These figures assume that ${WORST_CASE}${deadlines}`];
}

/** What a verdict says about events: a sentence, and then what that leaves out. Empty without event timing. */
export function eventLines({ worstEvents, messages }: Analysis, system: System): string[] {
  if (worstEvents === undefined) return [];
  if (system.buses[0].events === 'worst') return worstCaseNotes(system);
  const { schedulable, utilisation, mayMiss, unchecked, unlimited } = worstEvents;
  const count = Object.keys(messages).length;
  const coverage = unchecked.length > 0 ? ` for ${count - unchecked.length} of ${plural(count, 'message')}` : '';
  const outcome = schedulable ? `deadlines hold${coverage}` : `${listNames(mayMiss)} MAY MISS`;
  const some = (names: readonly string[], what: string) =>
    names.length === 0 ? [] : [`${plural(names.length, 'message')}${what}: ${listNames(names)}`];
  return [
    `If ${WORST_CASE} (--events worst): utilisation ${percent(utilisation)}${system.buses.length > 1 ? ' on the fullest bus' : ''}, and ${outcome}`,
    ...some(unlimited, ', on which the input sets no limit').map((which) => `  That leaves out the events of ${which}`),
    ...some(unchecked, ' with no limit on the rate, or no guarantee').map((which) => `  That leaves out ${which}`),
  ];
}
