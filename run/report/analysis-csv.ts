import type { Analysis } from '../../core/analysis/analyze.js';
import { idToHex } from '../../core/can/frame.js';
import { writeCsv } from '../../core/formats/sheet/csv-writer.js';
import type { CanScenario } from '../../core/model/scenario.js';

/** A message set that reads back in, with the results beside it. */
export function analysisCsv(analysis: Analysis, { messages }: CanScenario): string {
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
  const rows = messages.map(({ name, extended, fd, brs, remote, bytes, sender }) => {
    const m = analysis.messages[name];
    const results = [m.frameUs, m.responseUs ?? m.verdict, m.slackUs, m.errorsAbsorbed, m.schedulable];
    return [
      name,
      `0x${idToHex(m)}`,
      extended,
      fd,
      brs,
      remote,
      bytes,
      sender,
      m.periodUs,
      m.deadlineUs,
      m.jitterUs,
      ...results,
    ];
  });
  return writeCsv([
    [...headings, 'Frame time (us)', 'Response (us)', 'Slack (us)', 'Errors absorbed', 'Schedulable'],
    ...rows,
  ]);
}
