import type { Analysis } from '../../core/analysis/analyze.js';
import { idToHex } from '../../core/can/frame.js';
import { writeCsv } from '../../core/formats/sheet/csv-writer.js';
import type { CanMessage, CanScenario } from '../../core/model/scenario.js';

/** Written only if some message has a value for them. */
const OPTIONAL_COLUMNS: [heading: string, cellOf: (message: CanMessage) => string | number | undefined][] = [
  ['Min gap (us)', ({ minGapNs }) => minGapNs && minGapNs / 1000],
  ['Transport', ({ transfer }) => transfer?.transport],
];

/** The same, if the bounds use offsets. */
const OFFSET_COLUMNS: typeof OPTIONAL_COLUMNS = [
  ['Offset (us)', ({ offsetNs, periodNs }) => (periodNs && offsetNs ? offsetNs / 1000 : undefined)],
  ['Sporadic', ({ sporadic }) => (sporadic ? 'yes' : undefined)],
];

/** A message set that reads back in, with the results beside it. */
export function analysisCsv(analysis: Analysis, { messages, assume }: CanScenario): string {
  const headings = [
    'Name',
    'ID',
    'Extended',
    'FD',
    'BRS',
    'Remote',
    'Bytes',
    'Sender',
    'Period (us)',
    'Deadline (us)',
    'Jitter (us)',
  ];
  const optional = [...OPTIONAL_COLUMNS, ...(assume.offsets ? OFFSET_COLUMNS : [])].filter(([, cellOf]) =>
    messages.some((message) => cellOf(message) !== undefined),
  );
  const hasRisks = analysis.bitErrorRate !== undefined;
  const rows = messages.map((message) => {
    const { name, extended, fd, brs, remote, sender } = message;
    const m = analysis.messages[name];
    const results = [m.frameUs, m.responseUs ?? m.verdict, m.slackUs, m.errorsAbsorbed, m.schedulable];
    const risks = hasRisks ? [m.missProbability, m.missesPerHour] : [];
    return [
      name,
      `0x${idToHex(m)}`,
      extended,
      fd,
      brs,
      remote,
      m.bytes,
      sender,
      m.periodUs,
      m.deadlineUs,
      m.jitterUs,
      ...optional.map(([, cellOf]) => cellOf(message)),
      ...results,
      ...risks,
    ];
  });
  return writeCsv([
    [
      ...headings,
      ...optional.map(([heading]) => heading),
      'Frame time (us)',
      'Response (us)',
      'Slack (us)',
      'Errors absorbed',
      'Schedulable',
      ...(hasRisks ? ['Miss probability', 'Misses an hour'] : []),
    ],
    ...rows,
  ]);
}
