import type { BusEvent } from '../observe/events.js';

/** More than a node can go through within one deadline, short of restarting all the time. */
const KEPT_SPANS = 256;

/** When the nodes of one bus could not have sent or received: from a crash until they had integrated again. */
export class Downtime {
  private readonly spans: { fromUs: number; untilUs: number }[][] = [];

  note({ type, node }: BusEvent, us: number): void {
    const last = this.spans[node]?.at(-1);
    if (last?.untilUs === Infinity) {
      if (type === 'integrated') last.untilUs = us;
    } else if (type === 'down') {
      const spans = (this.spans[node] ??= []);
      if (spans.push({ fromUs: us, untilUs: Infinity }) > KEPT_SPANS) spans.shift();
    }
  }

  /** Whether it was down at some time from `fromUs` on, and before `untilUs`. */
  overlaps(node: number, fromUs: number, untilUs: number): boolean {
    return this.spans[node]?.some((span) => span.fromUs < untilUs && span.untilUs >= fromUs) ?? false;
  }
}
