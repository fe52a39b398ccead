import { BITS_AFTER_RECEPTION } from './best-case.js';
import { originalOf } from './feeds.js';
import type { Feed, Flow, FlowSet } from './flows.js';
import { type Bound, noBound, type Response } from './response.js';
import { sampledAfterNs } from './sampling.js';

/** A flow's response on its own bus, from its own nominal release. */
export type LocalResponse = (flow: Flow, set: FlowSet) => Response;

/**
 * The part of a bound that comes after receivers have the frame. Only a bound that allows for a lower frame has that to
 * spare: without one, it pays for the wait until a slot starts. A frame time given by hand may lack the intermission.
 */
export function afterReception({ message }: Flow, { bit }: FlowSet, { blocking }: Bound): number {
  return blocking > 0 && message.frameTimeNs === undefined ? BITS_AFTER_RECEPTION * bit : 0;
}

/** When the gateway has the frame for the other bus at the latest, counted as `bound` of the source is. */
export function arrivalNsOf({ source, upstream, delayNs }: Feed, bound: Bound): number {
  const receivedNs = Math.ceil((bound.time - afterReception(source, upstream, bound)) / upstream.time.partsPerNs);
  return receivedNs + Math.max(1, delayNs);
}

/** The latest arrival of a copy less its earliest. A source that can be lost still has a latest arrival. */
export function forwardedJitter(flow: Flow, feed: Feed, set: FlowSet, localOf: LocalResponse): number {
  const { source, upstream } = feed;
  const response = localOf(source, upstream);
  const bound = response.time === undefined ? response.unlessLost : response;
  if (bound === undefined) return Infinity;
  const latestNs = source.earliest / upstream.time.partsPerNs + arrivalNsOf(feed, bound);
  return Math.max(0, latestNs * set.time.partsPerNs - flow.earliest);
}

function whyNotFed({ source, from, missed, diverges }: Feed, before: Response): string | undefined {
  if (diverges) return 'the jitter with which it reaches the gateway grows too large to follow';
  if (before.time !== undefined) return missed;
  return before.inherited ? before.reason : `${source.message.name} has none on bus ${from}, as ${before.reason}`;
}

/** Its response from the release of its original. This also sets the `lag` of each copy on its path. */
export function endToEnd(flow: Flow, set: FlowSet, localOf: LocalResponse): Response {
  const { feed } = flow;
  const local = localOf(flow, set);
  if (feed === undefined || (local.time === undefined && local.kind === 'unbounded')) return local;
  const { source, upstream } = feed;
  const before = endToEnd(source, upstream, localOf);
  const reason = whyNotFed(feed, before);
  if (reason !== undefined) return { ...noBound(reason), inherited: true };
  const { partsPerNs } = set.time;
  if (feed.sampled) {
    const [arrivalNs, slotNs] = [arrivalNsOf(feed, before as Bound), Math.ceil(set.bit / partsPerNs)];
    flow.lag = sampledAfterNs(flow.message, originalOf(flow).message, arrivalNs, slotNs) * partsPerNs;
  } else {
    flow.lag = Math.round((source.lag - source.earliest) / upstream.time.partsPerNs) * partsPerNs + flow.earliest;
  }
  return local.time === undefined ? local : { ...local, time: flow.lag + local.time };
}
