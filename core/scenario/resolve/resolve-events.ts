import type { EventCase } from '../../model/event-case.js';
import type { Message } from '../../model/scenario.js';
import { listNames, plural } from '../../units.js';
import type { ParsedMessage } from '../schema/schema.js';
import type { Refuse } from '../source.js';

/** The time between two releases when events come as fast as they may. A gap above the period slows nothing. */
export function fastestPeriod({ period, minGap }: Pick<ParsedMessage, 'period' | 'minGap'>): number | undefined {
  return minGap === undefined ? period : Math.min(minGap, period ?? Infinity);
}

/** The message as it is released in that case. Its deadline stays the one that its cycle gives it. */
export function timedFor(events: EventCase, message: ParsedMessage, refuse: Refuse): ParsedMessage {
  const { minGap, period, at, offset, deadline, inferredDeadline } = message;
  if (minGap === undefined) return message;
  if (message.releases !== undefined)
    refuse('minGap', '"releases" lists every instance, so no event adds one', 'Remove "minGap" or "releases".');
  if (message.task !== undefined)
    refuse('minGap', 'it takes its timing from its task', 'Move "minGap" to the message that triggers the task.');
  if (message.class === 'hard')
    refuse('minGap', 'a hard message is sent only in its slot', 'Remove "minGap", or set "class: soft".');
  // A message with both "period" and "at" is left for the refusal that any such message gets.
  if (events === 'cyclic' || (period !== undefined && at !== undefined)) return message;
  return {
    ...message,
    period: fastestPeriod(message),
    at: undefined,
    offset: offset ?? at,
    sporadic: true,
    deadline: deadline ?? (inferredDeadline === undefined ? period : undefined),
  };
}

export function eventAdvice(messages: readonly Message[]): string[] {
  const slower = messages.filter(({ minGapNs = 0, periodNs = Infinity }) => minGapNs > periodNs);
  if (slower.length === 0) return [];
  const names = listNames(slower.map(({ name }) => name));
  return [`${plural(slower.length, 'message')} with a period below "minGap" (${names}): the period decides`];
}
