import type { Bound } from '../../core/analysis/inaccessibility/can-inaccessibility.js';
import type { Measurement } from './trial.js';

/** A paper's bound, with its measurement if one was made. */
export interface BoundRow extends Bound {
  readonly measuredMinUs?: number | null;
  readonly measuredMaxUs?: number | null;
  readonly withinBound?: boolean;
  readonly runs?: number;
}

export function measuredRow(bound: Bound, found: Measurement | undefined): BoundRow {
  const withinBound = found && found.maxUs <= bound.maxUs && found.minUs >= (bound.minUs ?? 0);
  return {
    ...bound,
    measuredMinUs: found?.minUs ?? null,
    measuredMaxUs: found?.maxUs ?? null,
    withinBound,
    runs: found?.runs ?? 0,
  };
}
