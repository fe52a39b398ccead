import type { BusDocument, MessageDocument, NodeDocument, ScenarioDocument } from '../schema/schema.js';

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

export function mapBuses(
  buses: NonNullable<ScenarioDocument['buses']>,
  change: (bus: BusDocument, name: string) => BusDocument,
): Record<string, BusDocument> {
  return Object.fromEntries(Object.entries(buses).map(([name, bus]) => [name, change(bus ?? {}, name)]));
}
