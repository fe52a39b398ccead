import type { DistributionData } from '../../busd/results/distribution.js';
import type { MessageResult } from '../../busd/results/results.js';
import type { ResponseChart } from './report-data.js';

/** How many bars would fill the axis. */
const BARS = 64;
/** The axis goes this factor beyond what it shows, at both ends. */
const MARGIN = 1.15;
/** A logarithmic axis has no zero, and responses are known to the nanosecond. */
const SHORTEST_US = 0.001;

/** A message's responses as bars of equal width on a logarithmic axis. A message never sent has no chart. */
export function responseChart(
  name: string,
  message: MessageResult,
  { timesUs, counts }: DistributionData,
): ResponseChart | undefined {
  const { bus, sent, repeats, deadlineMisses, minResponseUs, maxResponseUs, quantilesUs, boundUs, deadlineUs } =
    message;
  if (minResponseUs === null || maxResponseUs === null || quantilesUs === null) return undefined;
  const onAxis = (us: number) => Math.max(us, SHORTEST_US);
  const shownUs = [minResponseUs, maxResponseUs, boundUs, deadlineUs].filter((us) => us !== null).map(onAxis);
  const fromUs = Math.min(...shownUs) / MARGIN;
  const toUs = Math.max(...shownUs) * MARGIN;
  const ratio = (toUs / fromUs) ** (1 / BARS);
  // A bar ends at the deadline, so that none holds both timely and late responses.
  const anchorUs = onAxis(deadlineUs ?? maxResponseUs);
  const bars = new Map<number, number>();
  timesUs.forEach((us, i) => {
    const step = Math.ceil(Math.log(onAxis(us) / anchorUs) / Math.log(ratio));
    bars.set(step, (bars.get(step) ?? 0) + counts[i]);
  });
  return {
    name,
    bus,
    sent,
    repeats,
    deadlineMisses,
    quantilesUs,
    maxResponseUs,
    boundUs,
    deadlineUs,
    axis: { fromUs, toUs, anchorUs, ratio },
    bars: [...bars],
  };
}
