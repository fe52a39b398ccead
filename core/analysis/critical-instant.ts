import { bytesToHex } from '../can/frame.js';
import { withLongestPayload } from '../can/frame-search.js';
import { InputError, suggest } from '../input-error.js';
import { copyTicksOf } from '../model/controller-model.js';
import { ownNsAt } from '../model/node-clock.js';
import { requireCan } from '../model/require-can.js';
import { nameLookup } from '../scenario/document/aliases.js';
import { mapMessages, mapNodes } from '../scenario/document/map-document.js';
import type { WrittenScenario } from '../scenario/resolve/resolve.js';
import type { MessageDocument, ScenarioDocument } from '../scenario/schema/schema.js';
import { durationText } from '../units.js';
import { type Flow, flowsOf } from './solver/flows.js';

const INTEGRATION_BITS = 20;

/** Each clock keeps its rate, and starts with the bus: the phases are for the critical instant to set. */
function withClocksStarted({ document, nodes }: WrittenScenario): ScenarioDocument {
  const clocks = new Map(nodes.map(({ name, clock }) => [name, clock]));
  return mapNodes({ ...document, drift: undefined }, (node, name) => {
    const clock = clocks.get(name);
    return clock ? { ...node, clock: { drift: `${clock.driftPpb}ppb` } } : node;
  });
}

/**
 * The scenario with offsets that start a message's worst case: the longest lower frame takes the bus, and a nanosecond
 * later all others are queued, the first instances with their full jitter and the next with none. Random payloads
 * become ones with many stuff bits.
 */
export function atCriticalInstant(scenario: WrittenScenario, name: string): ScenarioDocument {
  const { flows, time } = flowsOf(requireCan(scenario, '--critical'), 'revised');
  const plain = new Map(flows.filter(({ subject }) => subject === undefined).map((flow) => [flow.message.name, flow]));
  const target = plain.get(nameLookup(scenario.messages)(name));
  if (target === undefined)
    throw new InputError('--critical', `there is no plain message "${name}"`, suggest(name, [...plain.keys()]));
  const lower = [...plain.values()].filter(({ key }) => key > target.level);
  const blocker = lower.reduce<Flow | undefined>((a, b) => (a === undefined || b.cost > a.cost ? b : a), undefined);

  const nsAt = (ticks: number) => Math.floor((ticks * time.partsPerTick) / time.partsPerNs);
  const copyTicks = (flow: Flow) => (flow.copy > 0 ? copyTicksOf(flow.node, time) : 0);
  const leadTicks = flows.reduce(
    (most, flow) => Math.max(most, time.ceilTick(flow.message.jitterNs) + copyTicks(flow)),
    0,
  );
  const startTick = (Math.ceil(leadTicks / time.nominalTicks) + INTEGRATION_BITS) * time.nominalTicks;

  return mapMessages(withClocksStarted(scenario), (document): MessageDocument => {
    const flow = plain.get(String(document.name));
    if (flow === undefined || document.releases !== undefined) return document;
    const { message } = flow;
    const queuedNs = flow === blocker ? nsAt(startTick - copyTicks(flow)) : nsAt(startTick) + (blocker ? 1 : 0);
    const clock = message.clock && { driftPpb: message.clock.driftPpb, startNs: 0 };
    const releaseNs = queuedNs - message.jitterNs;
    // A slow clock skips some nanoseconds. The blocker must not be late, and the others not early.
    const first = durationText(flow === blocker ? ownNsAt(clock, releaseNs) : ownNsAt(clock, releaseNs - 1) + 1);
    const timing =
      message.periodNs !== undefined
        ? { offset: first }
        : flow === blocker || flow === target
          ? { at: first, offset: undefined }
          : {};
    const stuffed = () =>
      bytesToHex(withLongestPayload({ ...message, esi: false, data: new Uint8Array(message.bytes) }).data);
    const matters = flow === blocker || flow.key <= target.level;
    return {
      ...document,
      ...timing,
      criticalJitter: true,
      data: document.data ?? (matters && !message.remote && !message.transfer ? stuffed() : undefined),
    };
  });
}
