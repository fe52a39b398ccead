import type { Bound, Gap } from '../../core/analysis/inaccessibility/can-inaccessibility.js';
import type { ScenarioDocument } from '../../core/scenario/schema/schema.js';
import { formatUs } from '../../core/units.js';
import { table } from '../../cli/text/table.js';
import type { Measurement } from './trial.js';

/** A measurement that a paper's scenarios leave out, beside the bound that should cover it. */
export interface Finding extends Gap<string> {
  readonly maxUs: number;
  readonly measuredMaxUs: number;
  readonly withinBound: boolean;
  readonly runs: number;
  /** The scenario that gave `measuredMaxUs`, for `bitslot run`. */
  readonly replay: ScenarioDocument;
}

/** Those of `gaps` that the measurement met. */
export function findingsOf(
  gaps: Readonly<Record<string, Gap<string>>>,
  bounds: Readonly<Record<string, Bound>>,
  measurements: ReadonlyMap<string, Measurement | undefined>,
): Record<string, Finding> {
  const entries = Object.entries(gaps).flatMap(([key, gap]): [string, Finding][] => {
    const found = measurements.get(key);
    if (found === undefined) return [];
    const { maxUs } = bounds[gap.scenario];
    const { maxUs: measuredMaxUs, runs, worst: replay } = found;
    return [[key, { ...gap, maxUs, measuredMaxUs, withinBound: measuredMaxUs <= maxUs, runs, replay }]];
  });
  return Object.fromEntries(entries);
}

export function findingsText(findings: Readonly<Record<string, Finding>>): string {
  const all = Object.entries(findings);
  const rows = all.map(([key, { title, maxUs, measuredMaxUs, withinBound }]) => [
    ...[title, maxUs, measuredMaxUs, `${key}.yaml`],
    withinBound ? '' : `ABOVE the bound, by ${formatUs(measuredMaxUs - maxUs)}`,
  ]);
  return [
    'What the paper\'s scenarios leave out. --save-worst FOLDER writes the files, for "bitslot run".',
    table(['Finding', '>Bound us', '>Measured us', 'Replay', ''], rows),
    all.map(([, { title, note }]) => `${title}: ${note}`).join('\n'),
  ].join('\n\n');
}
