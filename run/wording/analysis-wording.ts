import { type Analysis, hasDeadlines, type MessageAnalysis, type TaskAnalysis } from '../../core/analysis/analyze.js';
import { HIGHEST_BITRATE } from '../../core/analysis/left-out.js';
import type { System } from '../../core/analysis/solver/holistic.js';
import { arbitrationKey, idToHex } from '../../core/can/frame.js';
import { formatUs, numberText, plural } from '../../core/units.js';
import { hopsText } from './route-wording.js';
import type { Cell } from './phrases.js';

/** Bus by bus. */
export function byPriority({ messages, buses = {} }: Analysis): [string, MessageAnalysis][] {
  const names = Object.keys(buses);
  const place = ({ bus = '' }: MessageAnalysis) => names.indexOf(bus);
  const key = (message: MessageAnalysis) => arbitrationKey({ ...message, remote: false });
  return Object.entries(messages).sort(([, a], [, b]) => place(a) - place(b) || key(a) - key(b));
}

function explainOnBus({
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

/** Why a message can miss its deadline. */
export function explainMiss(name: string, { messages, routes = {} }: Analysis): string {
  const hops = Object.hasOwn(routes, name) ? routes[name].hops : null;
  return hops ? hopsText(hops) : explainOnBus(messages[name]);
}

/** The messages that decide against the set. A soft one without a bound is merely unchecked. */
export function missesOf(analysis: Analysis, { buses }: System): [string, MessageAnalysis][] {
  const messages = buses.flatMap((bus) => bus.messages);
  const unchecked = new Set(analysis.unchecked);
  const excused = new Set(messages.filter((m) => m.class === 'soft' && unchecked.has(m.name)).map(({ name }) => name));
  return byPriority(analysis).filter(([name, { schedulable }]) => !schedulable && !excused.has(name));
}

/** Why a schedulable set says nothing, if that is so. */
export function nothingChecked({ schedulable, unchecked, messages }: Analysis, system: System): string | undefined {
  if (!hasDeadlines(system)) return 'no message has a period or a deadline';
  const none = schedulable && system.tasks.length === 0 && unchecked.length === Object.keys(messages).length;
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

export const isBeyondCan = ({ lowestBitrate }: Pick<Analysis, 'lowestBitrate'>) =>
  (lowestBitrate ?? 0) > HIGHEST_BITRATE;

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
