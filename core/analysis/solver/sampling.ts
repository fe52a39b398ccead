import { leastBusSpan } from '../../model/node-clock.js';
import type { CanMessage } from '../../model/scenario.js';
import { LATEST_DRAWN_START_NS } from '../../scenario/resolve/resolve-clock.js';

const mostBusSpan = ({ clock }: CanMessage, ns: number) => -leastBusSpan(clock, -ns);

/** Between which times its first release lies, for every clock that the seed can draw. */
function firstReleaseNs(message: CanMessage): { earliest: number; latest: number } {
  const { clock, periodNs, offsetNs, releases } = message;
  if (periodNs === undefined && releases.length === 0) return { earliest: 0, latest: Infinity };
  const isDrawn = clock?.ageNs !== undefined;
  const ownNs = periodNs === undefined ? releases[0].atNs : offsetNs;
  const cycleNs = isDrawn ? (periodNs ?? 0) : 0;
  const fromNs = cycleNs > 0 ? ownNs - (ownNs % cycleNs) : ownNs;
  return {
    earliest: (isDrawn ? 0 : (clock?.startNs ?? 0)) + leastBusSpan(clock, fromNs),
    latest: (isDrawn ? LATEST_DRAWN_START_NS : (clock?.startNs ?? 0)) + mostBusSpan(message, fromNs + cycleNs),
  };
}

/**
 * The longest from a release of the original until a sampled copy is queued with that value or a later one. The value
 * has come after `arrivalNs`, and can just miss a tick, even one later in the same slot. The timer may also start late.
 */
export function sampledAfterNs(copy: CanMessage, original: CanMessage, arrivalNs: number, slotNs: number): number {
  const running = arrivalNs + slotNs + mostBusSpan(copy, copy.periodNs as number);
  return Math.max(running, firstReleaseNs(copy).latest - firstReleaseNs(original).earliest);
}
