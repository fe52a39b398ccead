import { actsIdeal } from '../../model/controller-model.js';
import type { Copy } from '../../model/route.js';
import { bestCaseTime, leastBytes } from './best-case.js';
import { HORIZON } from './demand.js';
import { hasErrors } from './errors.js';
import type { Family, Feed, Flow, FlowSet } from './flows.js';

export const originalOf = (flow: Flow): Flow => (flow.feed ? originalOf(flow.feed.source) : flow);

/** The hops from the original to this flow. */
export const hopsTo = (flow: Flow): Flow[] => [...(flow.feed ? hopsTo(flow.feed.source) : []), flow];

/** The feeds through which frames reach it as they come, the nearest first. A gateway's timer ends them. */
export function directFeedsOf({ feed }: Flow): Feed[] {
  return feed === undefined || feed.sampled ? [] : [feed, ...directFeedsOf(feed.source)];
}

/** The least time from its SOF until a receiver has it. */
function quickestOf(flow: Flow, { time }: FlowSet): number {
  const { message, node } = originalOf(flow);
  return Math.min(flow.cost, bestCaseTime({ ...flow.message, bytes: leastBytes(message, node) }, time));
}

function earliestNsOf(flow: Flow): number {
  return directFeedsOf(flow).reduce(
    (ns, { source, upstream, minDelayNs }) =>
      ns + Math.floor(quickestOf(source, upstream) / upstream.time.partsPerNs) + minDelayNs,
    0,
  );
}

/** Each repeat within an outage takes a frame, but for the first, which may have begun before. SHARE adds one after it. */
function repeatsInOutage(set: FlowSet, sources: readonly Flow[]): number {
  const { inaccessibility } = set.errors;
  if (inaccessibility === 0) return 0;
  const quickest = sources.reduce((least, source) => Math.min(least, quickestOf(source, set)), Infinity);
  return 1 + Math.floor(inaccessibility / quickest) + Number(set.hasShare);
}

function addDuplicators(set: FlowSet): void {
  const byBus = new Map<FlowSet, { bus: string; families: Map<Flow, Family> }>();
  for (const copy of set.flows) {
    for (const { source, upstream, from } of directFeedsOf(copy)) {
      if (!hasErrors(upstream)) continue;
      const entry = byBus.get(upstream) ?? { bus: from, families: new Map<Flow, Family>() };
      // SHARE's copy and the retry of a real controller can go out one after the other.
      const repeats = upstream.hasShare && !actsIdeal(source.node) ? 2 : 1;
      const family = entry.families.get(source) ?? { copies: [], repeats };
      family.copies.push(copy);
      entry.families.set(source, family);
      byBus.set(upstream, entry);
    }
  }
  for (const [upstream, { bus, families }] of byBus) {
    const { burst, interval } = upstream.errors;
    const intervalNs = Math.floor(interval / upstream.time.partsPerNs);
    set.duplicators.push({
      bus,
      burst: burst + repeatsInOutage(upstream, [...families.keys()]),
      interval: interval === Infinity ? Infinity : Math.min(HORIZON, intervalNs * set.time.partsPerNs),
      families: [...families.values()],
    });
  }
}

function whyMissed(gateway: string, { source, upstream, from }: Feed): string | undefined {
  const { time, flows, nodes } = upstream;
  const { readNs = 0, fdSupport } = nodes.find(({ name }) => name === gateway) as Flow['node'];
  if (source.message.fd && fdSupport !== 'full') return `${gateway} cannot read CAN FD frames on bus ${from}`;
  // A host that reads a frame in less time than the shortest takes never finds both halves of its buffer full.
  const readTime = time.ceilTick(readNs) * time.partsPerTick;
  const overruns =
    readNs > 0 && flows.some((flow) => flow.node.name !== gateway && quickestOf(flow, upstream) < readTime);
  return overruns ? `the receive buffer of ${gateway} on bus ${from} may overrun` : undefined;
}

/** Joins each copy to its source on another bus. */
export function connectFeeds(sets: readonly FlowSet[]): void {
  const placed = sets.flatMap((set) => set.flows.map((flow) => ({ flow, set })));
  const copies = placed.filter(({ flow }) => flow.message.copy);
  if (copies.length === 0) return;
  const byName = new Map(placed.map((entry) => [entry.flow.message.name, entry]));
  for (const { flow } of copies) {
    const copy = flow.message.copy as Copy;
    const { flow: source, set: upstream } = byName.get(copy.of) as (typeof placed)[number];
    flow.feed = { ...copy, source, upstream, missed: undefined, diverges: false };
  }
  // These follow whole paths, and so need all the feeds.
  for (const { flow, set } of copies) {
    const feed = flow.feed as Feed;
    feed.missed = whyMissed(flow.node.name, feed);
    flow.earliest = earliestNsOf(flow) * set.time.partsPerNs;
    flow.unsent = !feed.sampled && flow.period === Infinity && originalOf(flow).unsent;
  }
  sets.forEach(addDuplicators);
}
