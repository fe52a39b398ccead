import { basename } from 'node:path';
import { type AnalysisOptions, analyze as analyzeScenario } from '../../core/analysis/analyze.js';
import { requireCan } from '../../core/model/require-can.js';
import { load, type LoadOptions } from '../../run/input/load.js';
import { Outputs } from '../../run/output/output-file.js';
import { printed, type ProposalRequests, Proposer } from '../../run/output/proposals.js';
import { analysisCsv } from '../../run/report/analysis-csv.js';
import { analysisReport } from '../../run/report/analysis-report.js';
import { EXIT } from '../../run/run-error.js';
import { print, warn } from '../terminal.js';
import { analysisSummary } from '../text/analysis-summary.js';
import { progressBar } from '../text/progress.js';

export interface AnalyzeFlags extends LoadOptions, AnalysisOptions, ProposalRequests {
  readonly json?: boolean;
  readonly all?: boolean;
  readonly csv?: string;
  readonly report?: string;
}

export function analyze(file: string, flags: AnalyzeFlags): Promise<number> {
  const { scenario: loaded, inputs } = load(file, { ...flags, purpose: 'analysis', onProgress: progressBar() });
  const scenario = requireCan(loaded, 'analyze');
  const outputs = new Outputs(inputs);
  return outputs.closeAfter(() => {
    const [csvFile, reportFile] = [flags.csv, flags.report].map((path) =>
      path === undefined ? undefined : outputs.open(path),
    );
    const proposer = new Proposer(file, flags, outputs);
    const analysis = analyzeScenario(scenario, flags);
    const proposals = proposer.make(scenario);
    reportFile?.write(analysisReport(basename(file), analysis, scenario, proposals));
    csvFile?.write(analysisCsv(analysis, scenario));
    warn(analysis.warnings);
    print(flags.json, { ...analysis, ...printed(proposals) }, () =>
      analysisSummary(analysis, scenario, proposals, flags.all),
    );
    return analysis.schedulable ? EXIT.ok : EXIT.failed;
  });
}
