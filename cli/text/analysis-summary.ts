import {
  type Analysis,
  hasDeadlines,
  type MessageAnalysis,
  MOST_MESSAGES_WITH_MARGINS,
  type TaskAnalysis,
} from '../../core/analysis/analyze.js';
import { bitrateLimitText, HIGHEST_BITRATE } from '../../core/analysis/left-out.js';
import { arbitrationKey, idToHex } from '../../core/can/frame.js';
import type { CanScenario } from '../../core/model/scenario.js';
import { formatBitrate, formatUs, listNames, plural } from '../../core/units.js';
import type { Proposal } from '../../run/input/proposal.js';
import { assumptionText, busText, percent } from '../../run/wording/phrases.js';
import { type Cell, numberText, table } from './table.js';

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
  worstInstance = 1,
}: MessageAnalysis): string {
  if (responseUs === null) return `${verdict}: ${reason}`;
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

function verdictLine(analysis: Analysis, scenario: CanScenario): string {
  const { schedulable, safe, method } = analysis;
  const nothing = nothingChecked(analysis, scenario);
  if (nothing)
    return `NOTHING WAS CHECKED: ${nothing}${hasDeadlines(scenario) ? '' : '. --event-period gives them one'}`;
  const verdict = schedulable ? `Schedulable${coverageText(analysis)}` : 'NOT SCHEDULABLE';
  return `${verdict} at ${busText(scenario.bus)}, assuming ${assumptionText(scenario)}${safe ? '' : `, by the UNSAFE ${method} method`}`;
}

function bitrateLine(analysis: Analysis, lowestBitrate: number | null, scenario: CanScenario): string {
  if (lowestBitrate === null) return 'No bit rate is enough';
  return isBeyondCan(analysis)
    ? `No real bit rate is enough: it takes ${formatBitrate(lowestBitrate)}, and ${bitrateLimitText(scenario)}`
    : `Lowest bit rate that works: ${formatBitrate(lowestBitrate)}`;
}

/** A line for each explanation, so that a fault of the whole network is told once. */
function missLines(misses: readonly [string, MessageAnalysis][]): string {
  const names = new Map<string, string[]>();
  for (const [name, message] of misses) {
    const why = explainMiss(message);
    names.set(why, [...(names.get(why) ?? []), name]);
  }
  return [...names].map(([why, some]) => `${listNames(some)}: ${why}`).join('\n');
}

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

function proposalText(proposal: Proposal, analysis: Analysis): string {
  if (!proposal.found) return `No identifiers to propose: ${proposal.reason}.`;
  const rows = proposalRows(proposal.identifiers, analysis);
  if (rows.length === 0) return 'No identifier needs to change.';
  return `These identifiers make the set schedulable:\n\n${table(['Message', 'Now', 'Proposed'], rows)}`;
}

export function analysisSummary(analysis: Analysis, scenario: CanScenario, proposal?: Proposal): string {
  const { utilisation, lowestBitrate, leftOut } = analysis;
  const unchecked = new Set(analysis.unchecked);
  const rows = byPriority(analysis).map(([name, m]) => [
    ...[
      name,
      `0x${idToHex(m)}`,
      m.sender,
      m.periodUs,
      m.frameUs,
      m.responseUs ?? m.verdict,
      m.deadlineUs,
      m.slackUs,
      m.errorsAbsorbed,
    ],
    !m.schedulable ? 'MAY MISS' : unchecked.has(name) ? 'not checked' : '',
  ]);
  const tasks = Object.entries(analysis.tasks).map(([name, t]) => [
    ...taskCells(name, t),
    t.schedulable ? '' : 'MAY MISS',
  ]);
  const misses = missesOf(analysis, scenario);
  const lines = [
    verdictLine(analysis, scenario),
    ...leftOut.map((phrase) => `  Left out: ${phrase}`),
    `Utilisation ${percent(utilisation)} with worst-case stuffing`,
    ...(lowestBitrate === undefined ? [] : [bitrateLine(analysis, lowestBitrate, scenario)]),
    ...(lowestBitrate === undefined && hasDeadlines(scenario) && rows.length > MOST_MESSAGES_WITH_MARGINS
      ? ['--margins adds the errors absorbed and the lowest bit rate']
      : []),
    ...(misses.length > 0 && proposal === undefined ? ['--assign looks for identifiers that work'] : []),
  ];
  const headings = [
    'Message',
    'Id',
    'Sender',
    '>Period us',
    '>Frame us',
    '>Response us',
    '>Deadline us',
    '>Slack us',
    '>Spare errors',
    '',
  ];
  return [
    table(headings, rows),
    ...(tasks.length > 0 ? [table(['Task', 'Node', '>Jitter us', '>End to end us', '>Deadline us', ''], tasks)] : []),
    ...(misses.length > 0 ? [missLines(misses)] : []),
    ...(proposal ? [proposalText(proposal, analysis)] : []),
    lines.join('\n'),
  ].join('\n\n');
}
