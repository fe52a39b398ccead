import type { Bound, Gap } from '../../core/analysis/inaccessibility/can-inaccessibility.js';
import type { ScenarioDocument } from '../../core/scenario/schema/schema.js';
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
