import { setImmediate as yieldToBus } from 'node:timers/promises';
import { Counter, Gauge, Histogram, Registry } from 'prom-client';

const BUCKETS_US = [25, 50, 100, 150, 250, 400, 630, 1e3, 1600, 2500, 4e3, 6300, 1e4, 25e3, 1e5, 1e6];
const buckets = BUCKETS_US.map((us) => us / 1e6);

export type Labels = Record<string, string>;
/** Without a number there is no series. */
export type Sample = [labels: Labels, value: number | null | undefined];

/** The series of a counter or gauge. They are read at each scrape. */
export interface Series {
  readonly labelNames: readonly string[];
  samples(): Sample[];
}

/** Metrics in Prometheus's text format, in the order in which they were added. */
export class Exposition {
  static readonly CONTENT_TYPE = Registry.PROMETHEUS_CONTENT_TYPE;
  /** One for each piece of the text. */
  private readonly registries: Registry[] = [];

  counter(name: string, help: string, series: Series): void {
    const counter: Counter = new Counter({
      ...this.settings(name, help, series.labelNames),
      collect: () => fill(counter, series),
    });
  }

  gauge(name: string, help: string, series: Series): void {
    const gauge: Gauge = new Gauge({
      ...this.settings(name, help, series.labelNames),
      collect: () => fill(gauge, series),
    });
  }

  /**
   * Adds series of times, and returns what feeds each. Calls in a row with one name make one metric. Every series starts
   * at zero, so that its first event shows as an increase.
   */
  histograms(name: string, help: string, series: readonly Labels[]): Histogram.Internal<string>[] {
    const histogram = new Histogram({ ...this.settings(name, help, Object.keys(series[0])), buckets });
    for (const labels of series) histogram.zero(labels);
    return series.map((labels) => histogram.labels(labels));
  }

  /** Rendered a piece at a time, so that rounds go on in between. */
  async text(): Promise<string> {
    let text = '';
    let previousHead = '';
    for (const registry of this.registries) {
      const piece = await registry.metrics();
      const head = piece.match(/^(#.*\n)*/)?.[0] ?? '';
      text += head === previousHead ? piece.slice(head.length) : piece;
      previousHead = head;
      await yieldToBus();
    }
    return text;
  }

  private settings(name: string, help: string, labelNames: readonly string[]) {
    const registry = new Registry();
    this.registries.push(registry);
    return { name: `bitslot_${name}`, help, labelNames, registers: [registry] };
  }
}

function fill(metric: Counter | Gauge, series: Series): void {
  metric.reset();
  for (const [labels, value] of series.samples()) if (typeof value === 'number') metric.inc(labels, value);
}
