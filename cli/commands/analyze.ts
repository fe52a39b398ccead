import { basename } from 'node:path';
import { type Analysis, type AnalysisOptions, analyze as analyzeScenario } from '../../core/analysis/analyze.js';
import { idToHex } from '../../core/can/frame.js';
import { writeCsv } from '../../core/formats/csv/csv-writer.js';
import { requireCan } from '../../core/model/require-can.js';
import type { CanScenario } from '../../core/model/scenario.js';
import { load, type LoadOptions } from '../../run/input/load.js';
import { proposeIdentifiers } from '../../run/input/proposal.js';
import { Outputs } from '../../run/output/output-file.js';
import { saveScenario } from '../../run/output/save-scenario.js';
import { analysisReport } from '../../run/report/analysis-report.js';
import { EXIT } from '../../run/run-error.js';
import { print, warn } from '../terminal.js';
import { analysisSummary } from '../text/analysis-summary.js';

export interface AnalyzeFlags extends LoadOptions, AnalysisOptions {
  readonly json?: boolean;
  /** A file for the scenario with the proposed identifiers. */
  readonly assign?: boolean | string;
  readonly csv?: string;
  readonly report?: string;
}

/** A message set that reads back in, with the results beside it. */
function csvOf(analysis: Analysis, { messages }: CanScenario): string {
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

export function analyze(file: string, flags: AnalyzeFlags): Promise<number> {
  const { scenario: loaded, inputs } = load(file, { ...flags, purpose: 'analysis' });
  const scenario = requireCan(loaded, 'analyze');
  const outputs = new Outputs(inputs);
  return outputs.closeAfter(() => {
    const [csvFile, assignFile, reportFile] = [flags.csv, flags.assign, flags.report].map((path) =>
      typeof path === 'string' ? outputs.open(path) : undefined,
    );
    const analysis = analyzeScenario(scenario, flags);
    const proposal = flags.assign ? proposeIdentifiers(scenario) : undefined;
    reportFile?.write(analysisReport(basename(file), analysis, scenario, proposal));
    csvFile?.write(csvOf(analysis, scenario));
    if (assignFile && proposal?.found)
      saveScenario(assignFile, proposal.document, ['With the identifiers that "bitslot analyze --assign" proposed.']);
    warn(analysis.warnings);
    print(flags.json, { ...analysis, proposal: proposal && { ...proposal, document: undefined } }, () =>
      analysisSummary(analysis, scenario, proposal),
    );
    return analysis.schedulable ? EXIT.ok : EXIT.failed;
  });
}
