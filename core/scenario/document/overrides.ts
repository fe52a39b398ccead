import type { ErrorModel } from '../../model/error-model.js';
import type { EventCase } from '../../model/event-case.js';
import { mapMessages } from './map-document.js';
import type { ScenarioDocument } from '../schema/schema.js';

/** Settings from the command line or the API, written as in a scenario. They take precedence over the file. */
export interface Overrides {
  readonly bitrate?: string | number;
  readonly dataBitrate?: string | number;
  readonly duration?: string;
  readonly seed?: number;
  /** Draws each node's clock from the seed, with a drift of up to this much either way, such as "100ppm". */
  readonly drift?: string;
  /** The bus to read from a file that holds several. */
  readonly channel?: string;
  /** The character set of a file that is not in Unicode, such as "gbk". */
  readonly encoding?: string;
  /** The period of messages that have none. */
  readonly eventPeriod?: string;
  /** "cyclic" by default. With "worst", every message with a `minGap` is sent that often. */
  readonly events?: EventCase;
  /** The faults that bounds allow for: errors at any time, errors a second, and time without the bus. */
  readonly omissionDegree?: number;
  readonly errorRate?: number;
  readonly inaccessibility?: string;
  /** "any" by default. With "wire", bounds take every node to see each error. */
  readonly errorModel?: ErrorModel;
  /** Bounds use the offsets between the periodic messages of each node. They hold for any phase between nodes. */
  readonly offsets?: boolean;
}

/** For an analysis, the event period also replaces the `at` of a one-off message, which a run keeps. */
export function applyOverrides(
  document: ScenarioDocument,
  overrides: Overrides,
  forAnalysis: boolean,
): ScenarioDocument {
  const { bus = {}, duration, seed } = document;
  const { omissionDegree, errorRate, inaccessibility, errorModel, offsets } = overrides;
  const assumed = Object.entries({ omissionDegree, errorRate, inaccessibility, errorModel, offsets }).filter(
    ([, value]) => value !== undefined,
  );
  const changed = {
    ...document,
    bus: { ...bus, bitrate: overrides.bitrate ?? bus.bitrate, dataBitrate: overrides.dataBitrate ?? bus.dataBitrate },
    duration: overrides.duration ?? duration,
    seed: overrides.seed ?? seed,
    drift: overrides.drift ?? document.drift,
    events: overrides.events ?? document.events,
    assume: assumed.length === 0 ? document.assume : { ...document.assume, ...Object.fromEntries(assumed) },
  };
  if (overrides.eventPeriod === undefined) return changed;
  return mapMessages(changed, (message) => {
    const timed =
      message.period ?? message.task ?? message.releases ?? (forAnalysis && !message.class ? undefined : message.at);
    return timed === undefined ? { ...message, at: undefined, period: overrides.eventPeriod, sporadic: true } : message;
  });
}
