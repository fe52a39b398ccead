/** What the page's script draws. */
export interface ReportData {
  readonly timeline: TimelineData;
  readonly incidents: readonly Incident[];
}

export interface TimelineData {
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
  readonly title: string;
  readonly firstSlot: number;
  readonly wire: string;
  readonly spans: Span[];
  readonly stuffBits: number[];
  /** Nodes that drove and saw the same share a row. */
  readonly rows: { readonly names: string; readonly drove: string; readonly saw: string }[];
  readonly notes: string[];
}
