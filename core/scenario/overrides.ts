import type { MessageDocument, NodeDocument, ScenarioDocument } from './schema.js';

/** Settings from the command line or the API, written as in a scenario. They take precedence over the file. */
export interface Overrides {
  readonly bitrate?: string | number;
  readonly dataBitrate?: string | number;
  readonly duration?: string;
  readonly seed?: number;
  /** The period of messages that have none. */
  readonly eventPeriod?: string;
}

export function mapNodes(
  document: ScenarioDocument,
  change: (node: NodeDocument, name: string) => NodeDocument,
): ScenarioDocument {
  const nodes = Object.entries(document.nodes ?? {}).map(([name, node]) => [name, change(node ?? {}, name)] as const);
  return { ...document, nodes: Object.fromEntries(nodes) };
}

export function mapMessages(
  document: ScenarioDocument,
  change: (message: MessageDocument) => MessageDocument,
): ScenarioDocument {
  return mapNodes(document, (node) => (node.messages ? { ...node, messages: node.messages.map(change) } : node));
}

export function applyOverrides(document: ScenarioDocument, overrides: Overrides): ScenarioDocument {
  const { bus = {}, duration, seed } = document;
  const changed = {
    ...document,
    bus: { ...bus, bitrate: overrides.bitrate ?? bus.bitrate, dataBitrate: overrides.dataBitrate ?? bus.dataBitrate },
    duration: overrides.duration ?? duration,
    seed: overrides.seed ?? seed,
  };
  if (overrides.eventPeriod === undefined) return changed;
  return mapMessages(changed, (message) =>
    (message.period ?? message.at ?? message.releases) === undefined
      ? { ...message, period: overrides.eventPeriod }
      : message,
  );
}
