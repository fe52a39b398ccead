import type { Analysis, MessageAnalysis } from '../../core/analysis/analyze.js';
import type { System } from '../../core/analysis/solver/holistic.js';
import { idToHex } from '../../core/can/frame.js';
import { writeCsv } from '../../core/formats/sheet/csv-writer.js';
import type { CanMessage } from '../../core/model/scenario.js';

/** Written only if some message has a value for them. */
const OPTIONAL_COLUMNS: [
  heading: string,
  cellOf: (message: CanMessage, result: MessageAnalysis) => string | number | undefined,
][] = [
  ['Min gap (us)', ({ minGapNs }) => minGapNs && minGapNs / 1000],
  ['Transport', ({ transfer }) => transfer?.transport],
  ['Bus', (_, { bus }) => bus],
  ['Copy of', ({ copy }) => copy?.of],
];

/** The same, if the bounds use offsets. */
const OFFSET_COLUMNS: typeof OPTIONAL_COLUMNS = [
  ['Offset (us)', ({ offsetNs, periodNs }) => (periodNs && offsetNs ? offsetNs / 1000 : undefined)],
  ['Sporadic', ({ sporadic }) => (sporadic ? 'yes' : undefined)],
];

/** A message set that reads back in, with the results beside it. */
export function analysisCsv(analysis: Analysis, { buses }: System): string {
  const messages = buses.flatMap((bus) => bus.messages);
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
  const usesOffsets = buses.some(({ assume }) => assume.offsets);
  const optional = [...OPTIONAL_COLUMNS, ...(usesOffsets ? OFFSET_COLUMNS : [])].filter(([, cellOf]) =>
    messages.some((message) => cellOf(message, analysis.messages[message.name]) !== undefined),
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
      ...optional.map(([, cellOf]) => cellOf(message, m)),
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
