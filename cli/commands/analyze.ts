import { basename } from 'node:path';
import { type AnalysisOptions, analyze as analyzeScenario } from '../../core/analysis/analyze.js';
import { requireCan } from '../../core/model/require-can.js';
import { load, type LoadOptions } from '../../run/input/load.js';
import { proposeIdentifiers } from '../../run/input/proposal.js';
import { Outputs } from '../../run/output/output-file.js';
import {
  checkDatabaseTarget,
  identifierRules,
  isDatabaseTarget,
  saveDatabase,
} from '../../run/output/save-database.js';
import { saveScenario } from '../../run/output/save-scenario.js';
import { analysisCsv } from '../../run/report/analysis-csv.js';
import { analysisReport } from '../../run/report/analysis-report.js';
import { EXIT } from '../../run/run-error.js';
import { print, warn } from '../terminal.js';
import { analysisSummary } from '../text/analysis-summary.js';
import { progressBar } from '../text/progress.js';

export interface AnalyzeFlags extends LoadOptions, AnalysisOptions {
  readonly json?: boolean;
  readonly all?: boolean;
  /** A file for the scenario, or the DBC, with the proposed identifiers. */
  readonly assign?: boolean | string;
  readonly csv?: string;
  readonly report?: string;
}

export function analyze(file: string, flags: AnalyzeFlags): Promise<number> {
  const database = isDatabaseTarget(flags.assign) ? flags.assign : undefined;
  if (database) checkDatabaseTarget(database, file);
  const { scenario: loaded, inputs } = load(file, { ...flags, purpose: 'analysis', onProgress: progressBar() });
  const scenario = requireCan(loaded, 'analyze');
  const outputs = new Outputs(inputs);
  return outputs.closeAfter(() => {
    const [csvFile, assignFile, reportFile] = [flags.csv, !database && flags.assign, flags.report].map((path) =>
      typeof path === 'string' ? outputs.open(path) : undefined,
    );
    const analysis = analyzeScenario(scenario, flags);
    const rules = database ? identifierRules(file, flags) : undefined;
    const proposal = flags.assign ? proposeIdentifiers(scenario, rules) : undefined;
    reportFile?.write(analysisReport(basename(file), analysis, scenario, proposal));
    csvFile?.write(analysisCsv(analysis, scenario));
    if (assignFile && proposal?.found)
      saveScenario(assignFile, proposal.document, ['With the identifiers that "bitslot analyze --assign" proposed.']);
    if (database && proposal?.found) saveDatabase(database, file, flags, { identifiers: proposal.identifiers });
    warn(analysis.warnings);
    print(flags.json, { ...analysis, proposal: proposal && { ...proposal, document: undefined } }, () =>
      analysisSummary(analysis, scenario, proposal, flags.all),
    );
    return analysis.schedulable ? EXIT.ok : EXIT.failed;
  });
}
