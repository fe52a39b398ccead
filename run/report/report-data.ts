import type { Quantiles } from '../../busd/results/results.js';

/** What the page's script draws. */
export interface ReportData {
  /** The tightest first. */
  readonly responses: readonly ResponseChart[];
  /** With `buses`, one for each. */
  readonly timeline: TimelineData | readonly TimelineData[];
  /** Bus by bus. */
  readonly incidents: readonly Incident[];
}

/** The distribution of one message's responses. */
export interface ResponseChart {
  readonly name: string;
  readonly bus?: string;
  readonly sent: number;
  /** Of a copy: those of the sent that have no response time. */
  readonly repeats?: number;
  readonly deadlineMisses: number;
  readonly quantilesUs: Quantiles;
  readonly maxResponseUs: number;
  readonly boundUs: number | null;
  readonly deadlineUs: number | null;
  /** Logarithmic. The anchor is the deadline, if there is one. */
  readonly axis: { readonly fromUs: number; readonly toUs: number; readonly anchorUs: number; readonly ratio: number };
  /** A bar ends at `anchorUs * ratio ** step`, and starts where that of the step before would end. */
  readonly bars: readonly (readonly [step: number, count: number])[];
}

export interface TimelineData {
  readonly bus?: string;
  /** The start of each bin. */
  readonly timesMs: number[];
  readonly load: { readonly timesMs: number[]; readonly percent: number[] };
  /** The highest value in each bin. */
  readonly counters: { readonly node: string; readonly tec: number[]; readonly rec: number[] }[];
  readonly faults: { readonly timeMs: number; readonly label: string }[];
}

export interface Span {
  readonly from: number;
  readonly to: number;
  readonly label: string;
  readonly kind: 'field' | 'signal';
}

/** A stretch of slots round an error. Positions count from `firstSlot`, and levels are strings of 0 and 1. */
export interface Incident {
  readonly bus?: string;
  readonly title: string;
  readonly firstSlot: number;
  readonly wire: string;
  readonly spans: Span[];
  readonly stuffBits: number[];
  /** Nodes that drove and saw the same share a row. */
  readonly rows: { readonly names: string; readonly drove: string; readonly saw: string }[];
  readonly notes: string[];
}
