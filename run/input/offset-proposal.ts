import { type Analysis, analyzeNetwork } from '../../core/analysis/analyze.js';
import { spreadOffsets } from '../../core/analysis/assignment/offset-spreading.js';
import type { CanMessage, CanScenario } from '../../core/model/scenario.js';
import { mapMessages } from '../../core/scenario/document/map-document.js';
import { applyOverrides } from '../../core/scenario/document/overrides.js';
import type { WrittenNetwork } from '../../core/scenario/resolve/resolve-network.js';
import type { ScenarioDocument } from '../../core/scenario/schema/schema.js';
import { durationText } from '../../core/units.js';
import { loadNetwork } from './load.js';

/** The usual tick of a control unit's timer, and the unit of offsets in a DBC file. */
export const USUAL_STEP_NS = 1e6;
/** A node with short periods needs a finer step to spread them at all. */
const LEAST_STEPS_IN_PERIOD = 5;

export interface ProposedOffset {
  offsetUs: number;
  proposedUs: number;
  /** The bounds with the present offsets and with the proposed ones. Both use them. */
  beforeUs: number | null;
  afterUs: number | null;
  deadlineUs: number | null;
  /** With the proposed offsets. */
  schedulable: boolean;
}

export interface OffsetProposal {
  /** With the proposed offsets. */
  schedulable: boolean;
  /** Only the messages that change. It is empty if the present offsets are no worse than those found. */
  offsetsUs: Record<string, number>;
  messages: Record<string, ProposedOffset>;
}

function stepNsOf(messages: readonly CanMessage[]): number {
  const shortestNs = messages.reduce((ns, { periodNs = ns }) => Math.min(ns, periodNs), Infinity);
  return Math.min(USUAL_STEP_NS, 1000 * Math.ceil(shortestNs / LEAST_STEPS_IN_PERIOD / 1000));
}

/** The lower the better: first by what may miss, and then by the shares of their deadlines that all messages take. */
function rankOf({ messages, tasks }: Analysis): number {
  const all = [...Object.values(messages), ...Object.values(tasks)];
  const shares = all.map(({ responseUs, deadlineUs }) =>
    responseUs === null ? 1 : deadlineUs === null ? 0 : responseUs / (responseUs + deadlineUs),
  );
  return all.filter(({ schedulable }) => !schedulable).length + shares.reduce((a, b) => a + b, 0) / (all.length + 1);
}

/** Offsets in multiples of `stepNs`, and the scenario with them, whose bounds use them. */
export function proposeOffsets(
  network: WrittenNetwork<CanScenario>,
  stepNs?: number,
): { proposal: OffsetProposal; document: ScenarioDocument } {
  // The offset of a sampled copy stands in its route, which a mask may share among several, so it stays.
  const ports = network.buses.flatMap(({ nodes }) => nodes.map((node) => node.messages.filter(({ copy }) => !copy)));
  const spread = new Map(ports.flatMap((own) => [...spreadOffsets(own, stepNs ?? stepNsOf(own))]));
  const messages = network.buses.flatMap((bus) => bus.messages);
  const analysisOf = (document: ScenarioDocument) =>
    analyzeNetwork(loadNetwork(document, { purpose: 'analysis' }).network, { margins: false });
  const present = applyOverrides(network.document, { offsets: true }, true);
  const changed = mapMessages(present, (message) => {
    const offsetNs = spread.get(String(message.name));
    return offsetNs === undefined ? message : { ...message, offset: durationText(offsetNs) };
  });
  const [before, tried] = [analysisOf(present), analysisOf(changed)];
  // Where the bounds cannot use offsets, runs still gain from them, so any are better than none.
  const hasNone = messages.every(({ name, offsetNs }) => offsetNs === 0 || !spread.has(name));
  const better = rankOf(tried) < rankOf(before) || (hasNone && rankOf(tried) === rankOf(before));
  const after = better ? tried : before;
  const rows = messages.map(({ name, offsetNs }): [string, ProposedOffset] => {
    const { responseUs: afterUs, deadlineUs, schedulable } = after.messages[name];
    const offsets = {
      offsetUs: offsetNs / 1000,
      proposedUs: ((better ? spread.get(name) : undefined) ?? offsetNs) / 1000,
    };
    return [name, { ...offsets, beforeUs: before.messages[name].responseUs, afterUs, deadlineUs, schedulable }];
  });
  const moved = rows.filter(([, { offsetUs, proposedUs }]) => proposedUs !== offsetUs);
  return {
    proposal: {
      schedulable: after.schedulable,
      offsetsUs: Object.fromEntries(moved.map(([name, { proposedUs }]) => [name, proposedUs])),
      messages: Object.fromEntries(rows),
    },
    document: better ? changed : present,
  };
}
