import type { Task } from '../model/scenario.js';
import { formatUs, listNames } from '../units.js';
import { hopsTo } from './solver/feeds.js';
import type { FlowSet } from './solver/flows.js';
import type { Solved } from './solver/holistic.js';

/** By bus upstream: the longest time in which its errors can put duplicates into one busy period of a later bus. */
function errorSpansUs(solved: readonly Solved[]): Map<string, number> {
  const spans = new Map<string, number>();
  for (const { set, solution } of solved) {
    const busy = solution.onBus.reduce(
      (most, r) => Math.max(most, r.time === undefined ? 0 : (r.busy?.length ?? 0)),
      0,
    );
    for (const { bus, burst, families } of set.duplicators) {
      const bounded = families.flatMap(({ copies }) => copies).filter(({ jitter }) => jitter < Infinity);
      if (burst === 0 || bounded.length === 0) continue;
      const reach = bounded.reduce((most, { earliest, jitter }) => Math.max(most, earliest + jitter), 0);
      spans.set(bus, Math.max(spans.get(bus) ?? 0, Math.ceil((busy + reach) / set.time.partsPerNs / 1000)));
    }
  }
  return spans;
}

/** One error makes a receiver reject a frame at its end, and a second hides that receiver's flag from the sender. */
const mayOmit = ({ errors: { model, burst, interval, inaccessibility } }: FlowSet) =>
  model === 'any' && (burst > 1 || inaccessibility > 0 || (burst > 0 && interval < Infinity));

/** What bounds across gateways take for granted, as phrases for a verdict's list of what it leaves out. */
export function gatewayCaveats(solved: readonly Solved[], tasks: readonly Task[]): string[] {
  const copies = solved.flatMap(({ set }) => set.flows.filter(({ feed }) => feed));
  const omitting = new Set(copies.flatMap(({ feed }) => (feed && mayOmit(feed.upstream) ? feed.from : [])));
  const sampled = copies.filter(({ feed }) => feed?.sampled).map(({ message }) => message.name);
  const afterTimer = new Set(
    copies.filter((copy) => hopsTo(copy).some(({ feed }) => feed?.sampled)).map(({ message }) => message.name),
  );
  const restarted = tasks.filter(({ trigger = '' }) => afterTimer.has(trigger)).map(({ name }) => name);
  const phrases = [
    ...[...errorSpansUs(solved)].map(
      ([bus, us]) =>
        `more errors than assumed on bus ${bus} within ${formatUs(us)}, as each can put a duplicate on the next bus`,
    ),
    omitting.size > 0 &&
      `a frame on bus ${listNames([...omitting])} that a gateway rejects while a second error hides that from its sender`,
    sampled.length > 0 && `values that a later one replaces before the gateway's timer sends ${listNames(sampled)}`,
    restarted.length > 0 &&
      `the time before a gateway's timer in the chains of ${listNames(restarted)}, which count from its tick`,
  ];
  return phrases.filter((phrase) => phrase !== false);
}
