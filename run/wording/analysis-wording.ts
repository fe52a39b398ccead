import { type Analysis, hasDeadlines, type MessageAnalysis, type TaskAnalysis } from '../../core/analysis/analyze.js';
import { HIGHEST_BITRATE } from '../../core/analysis/left-out.js';
import { arbitrationKey, idToHex } from '../../core/can/frame.js';
import type { CanScenario } from '../../core/model/scenario.js';
import { formatUs, numberText, plural } from '../../core/units.js';
import type { Cell } from './phrases.js';

export function byPriority({ messages }: Analysis): [string, MessageAnalysis][] {
  const key = (message: MessageAnalysis) => arbitrationKey({ ...message, remote: false });
  return Object.entries(messages).sort(([, a], [, b]) => key(a) - key(b));
}

/** Why a message can miss its deadline. */
export function explainMiss({
  responseUs,
  verdict,
  reason,
  jitterUs,
  blockingUs = 0,
  frameUs,
  frames = 1,
  worstInstance = 1,
}: MessageAnalysis): string {
  if (responseUs === null) return `${verdict}: ${reason}`;
  if (frames > 1) return `${formatUs(responseUs)} for its ${frames} frames, their waits, and the transfers before it`;
  const waiting = responseUs - (jitterUs ?? 0) - blockingUs - frameUs;
  const parts: [number, string][] = [
    [jitterUs ?? 0, 'jitter'],
    [blockingUs, 'behind a lower frame'],
    [waiting, 'behind other frames and errors'],
    [frameUs, 'for its own frame'],
  ];
  const sum = parts
    .filter(([us]) => us > 0)
    .map(([us, what]) => `${formatUs(us)} ${what}`)
    .join(' + ');
  return worstInstance > 1 ? `${sum}, for instance ${worstInstance} of the busy period` : sum;
}

/** The messages that decide against the set. A soft one without a bound is merely unchecked. */
export function missesOf(analysis: Analysis, { messages }: CanScenario): [string, MessageAnalysis][] {
  const unchecked = new Set(analysis.unchecked);
  const excused = new Set(messages.filter((m) => m.class === 'soft' && unchecked.has(m.name)).map(({ name }) => name));
  return byPriority(analysis).filter(([name, { schedulable }]) => !schedulable && !excused.has(name));
}

/** Why a schedulable set says nothing, if that is so. */
export function nothingChecked({ schedulable, unchecked }: Analysis, scenario: CanScenario): string | undefined {
  if (!hasDeadlines(scenario)) return 'no message has a period or a deadline';
  const none = schedulable && scenario.tasks.length === 0 && unchecked.length === scenario.messages.length;
  return none ? 'no message has both a known rate and a guarantee' : undefined;
}

/** Such as " for 150 of 331 messages (181 NOT CHECKED)". */
export function coverageText({ unchecked, messages }: Analysis): string {
  const count = Object.keys(messages).length;
  const covered = numberText(count - unchecked.length);
  return unchecked.length === 0
    ? ''
    : ` for ${covered} of ${plural(count, 'message')} (${numberText(unchecked.length)} NOT CHECKED)`;
}

export const isBeyondCan = ({ lowestBitrate }: Analysis) => (lowestBitrate ?? 0) > HIGHEST_BITRATE;

export function proposalRows(identifiers: Record<string, number>, { messages }: Analysis): string[][] {
  return Object.entries(identifiers).map(([name, id]) => [
    name,
    `0x${idToHex(messages[name])}`,
    `0x${idToHex({ ...messages[name], id })}`,
  ]);
}

export function taskCells(name: string, { node, jitterUs, responseUs, deadlineUs }: TaskAnalysis): Cell[] {
  return [name, node, jitterUs, responseUs ?? 'no bound', deadlineUs];
}
