import { ownNsAt } from '../../model/node-clock.js';
import type { CanMessage } from '../../model/scenario.js';
import type { Cycle, Start } from './cycle.js';
import type { Flow, FlowSet } from './flows.js';
import { PhasedResponse } from './phased-response.js';
import type { Response } from './response.js';
import { responseOf } from './response-time.js';

/** Of each node, only the starts with the most work are tried. */
const MOST_TRIED_STARTS = 64;

/** A release that is queued, after its full jitter, as the busy period starts. */
export type Anchor = Pick<Start, 'message' | 'releaseNs'>;

export interface Phasing {
  readonly starts: ReadonlyMap<Cycle, Start>;
  /** What these starts give. That can be below the bound, which lets each node change its start with the span. */
  readonly response: Response;
}

/** Settles on a start in one node after another, each time the one that keeps the response highest. */
export function worstPhasingOf(flow: Flow, set: FlowSet): Phasing | undefined {
  if (set.offsets === undefined || flow.paced || responseOf(flow, set).time === undefined) return undefined;
  const phased = new PhasedResponse(flow, set, set.offsets, 0);
  const { own, pinned } = phased;
  let response = phased.solve();
  if (own && phased.worstStart) pinned.set(own, phased.worstStart);
  for (const cycle of phased.cycles) {
    const ceiling = response.time;
    if (ceiling === undefined) return undefined;
    if (cycle === own) continue;
    const ranked = cycle.starts.map((start) => ({ start, work: cycle.workFrom(start, ceiling) }));
    let best: { start: Start; response: Response; time: number } | undefined;
    for (const { start } of ranked.sort((a, b) => b.work - a.work).slice(0, MOST_TRIED_STARTS)) {
      pinned.set(cycle, start);
      const tried = phased.solve();
      const time = tried.time ?? 0;
      if (best === undefined || time > best.time) best = { start, response: tried, time };
      if (time >= ceiling) break;
    }
    if (best === undefined) continue;
    pinned.set(cycle, best.start);
    response = best.response;
  }
  return { starts: pinned, response };
}

/**
 * How long after the anchor is queued a message of its schedule is first released, by their clock. It is negative if jitter
 * can hold an earlier release back until then.
 */
export function phaseNsOf(message: CanMessage, anchor: Anchor): number {
  const { offsetNs, periodNs = 1 } = message;
  const ownJitterNs = ({ clock, jitterNs }: CanMessage) => ownNsAt(clock && { ...clock, startNs: 0 }, jitterNs);
  const earliestNs = anchor.releaseNs + ownJitterNs(anchor.message) - ownJitterNs(message);
  return ((((offsetNs - earliestNs) % periodNs) + periodNs) % periodNs) - ownJitterNs(message);
}
