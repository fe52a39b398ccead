import {
  type Analysis,
  hasDeadlines,
  type MessageAnalysis,
  MOST_MESSAGES_WITH_MARGINS,
  type TaskAnalysis,
} from '../../core/analysis/analyze.js';
import { arbitrationKey, idToHex } from '../../core/can/frame.js';
import type { Scenario } from '../../core/scenario/model.js';
import { formatBitrate, formatUs } from '../../core/units.js';
import type { Proposal } from '../proposal.js';
import { assumptionText, busText, percent } from './phrases.js';
import { type Cell, table } from './table.js';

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

export function missesOf(analysis: Analysis, { messages }: Scenario): [string, MessageAnalysis][] {
  const soft = new Set(messages.filter((message) => message.class === 'soft').map(({ name }) => name));
  return byPriority(analysis).filter(([name, { schedulable }]) => !schedulable && !soft.has(name));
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

export function analysisSummary(analysis: Analysis, scenario: Scenario, proposal?: Proposal): string {
  const { schedulable, utilisation, lowestBitrate, safe, method } = analysis;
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
    m.schedulable ? '' : 'MAY MISS',
  ]);
  const tasks = Object.entries(analysis.tasks).map(([name, t]) => [
    ...taskCells(name, t),
    t.schedulable ? '' : 'MAY MISS',
  ]);
  const misses = missesOf(analysis, scenario);
  const lines = [
    !hasDeadlines(scenario)
      ? 'NOTHING WAS CHECKED: no message has a period or a deadline. --event-period gives them one'
      : `${schedulable ? 'Schedulable' : 'NOT SCHEDULABLE'} at ${busText(scenario.bus)}, assuming ${assumptionText(scenario)}${safe ? '' : `, by the UNSAFE ${method} method`}`,
    `Utilisation ${percent(utilisation)} with worst-case stuffing`,
    ...(lowestBitrate === undefined
      ? []
      : [
          lowestBitrate === null
            ? 'No bit rate is enough'
            : `Lowest bit rate that works: ${formatBitrate(lowestBitrate)}`,
        ]),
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
    ...(misses.length > 0 ? [misses.map(([name, message]) => `${name}: ${explainMiss(message)}`).join('\n')] : []),
    ...(proposal ? [proposalText(proposal, analysis)] : []),
    lines.join('\n'),
  ].join('\n\n');
}
