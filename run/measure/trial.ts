import { Daemon } from '../../busd/daemon.js';
import type { EventOf } from '../../busd/observe/events.js';
import type { Observer, Period } from '../../busd/observe/observer.js';
import { FLAG_BITS } from '../../core/can/frame.js';
import { resolveScenario } from '../../core/scenario/resolve/resolve.js';
import type { ScenarioDocument } from '../../core/scenario/schema/schema.js';
import { sourceOf } from '../../core/scenario/source.js';
import { admitInline } from '../launch/inline.js';

/** One short inline run, and what the monitor saw in it. */
export interface Trial {
  readonly document: ScenarioDocument;
  readonly periods: readonly Period[];
  readonly signals: readonly EventOf<'error' | 'overload'>[];
  readonly omissions: number;
  /** The last slot in which any node drove a flag. */
  readonly lastDominant: number;
  readonly longestUs: number;
  /** When a PROFIBUS ring last came to agree, if it did. */
  readonly agreedSinceUs: number;
}

export interface Measurement {
  readonly minUs: number;
  readonly maxUs: number;
  readonly runs: number;
  /** The scenario that gave `maxUs`. */
  readonly worst: ScenarioDocument;
}

export async function runTrial(document: ScenarioDocument, observer: Observer = {}): Promise<Trial> {
  const daemon = new Daemon(resolveScenario(sourceOf(document)));
  const periods: Period[] = [];
  const signals: EventOf<'error' | 'overload'>[] = [];
  let omissions = 0;
  let lastDominant = 0;
  daemon.only.observers.push(observer, {
    onPeriod: (period) => periods.push(period),
    onSignal: (signal) => signals.push(signal),
    onOmission: () => omissions++,
    onCommit({ events }) {
      for (const { type, slot } of events)
        if (type === 'error' || type === 'overload') lastDominant = slot + FLAG_BITS - 1;
    },
  });
  admitInline(daemon, daemon.missing);
  await daemon.run();
  const agreedSinceUs = daemon.only.keeper.watch?.results().ring?.agreedSinceUs ?? Infinity;
  const { maxUs } = daemon.only.keeper.tally.inaccessibility();
  return { document, periods, signals, omissions, lastDominant, longestUs: maxUs, agreedSinceUs };
}

export async function runTrials(documents: readonly ScenarioDocument[]): Promise<Trial[]> {
  const trials: Trial[] = [];
  for (const document of documents) trials.push(await runTrial(document));
  return trials;
}

export function extremes(trials: readonly Trial[]): Measurement | undefined {
  const sorted = trials.toSorted((a, b) => b.longestUs - a.longestUs);
  if (sorted.length === 0) return undefined;
  return {
    minUs: sorted[sorted.length - 1].longestUs,
    maxUs: sorted[0].longestUs,
    runs: sorted.length,
    worst: sorted[0].document,
  };
}
