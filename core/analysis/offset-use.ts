import { listNames, plural } from '../units.js';
import type { Flow, FlowSet } from './solver/flows.js';
import { isPrompt } from './solver/offsets.js';
import { whyUnscheduled } from './solver/schedules.js';

/** The periodic messages that share a node with others, but are analysed as if they could come at any time. */
export function ignoredOffsets({ flows, offsets }: FlowSet): Record<string, string> | undefined {
  if (offsets === undefined) return undefined;
  const periodic = flows.filter(({ period }) => period < Infinity);
  const withMain = new Set(
    offsets.schedules.filter(([{ sender }], i, all) => all[i - 1]?.[0].sender !== sender).flat(),
  );
  const whyIgnored = (flow: Flow) => {
    const { message, node } = flow;
    const siblings = node.messages.filter((other) => other !== message && other.periodNs !== undefined);
    const unscheduled = whyUnscheduled(message);
    if (unscheduled !== undefined) return siblings.length > 0 ? unscheduled : undefined;
    if (siblings.every(whyUnscheduled)) return undefined;
    if (!isPrompt(flow)) return `the ${node.controller} controller of its node can hold it back`;
    return withMain.has(message) ? undefined : "its period shares no short cycle with all of its node's";
  };
  const reasons = periodic.map((flow) => [flow.message.name, whyIgnored(flow)] as const);
  return Object.fromEntries(reasons.filter((entry): entry is [string, string] => entry[1] !== undefined));
}

/** One for each reason. */
export function offsetWarnings(ignored: Record<string, string> = {}): string[] {
  const names = new Map<string, string[]>();
  for (const [name, why] of Object.entries(ignored)) names.set(why, [...(names.get(why) ?? []), name]);
  return [...names].map(
    ([why, some]) =>
      `the bounds fall back to ignoring the offsets of ${plural(some.length, 'message')} (${listNames(some)}): for each, ${why}`,
  );
}
