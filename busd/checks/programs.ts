import type { NodeResult, PropertyResult } from '../results/results.js';

type Nodes = Readonly<Record<string, NodeResult>>;

const throwers = (nodes: Nodes) => Object.keys(nodes).filter((name) => nodes[name].error !== undefined);

/** Names every node whose program threw, if there is one. */
export function threwText(nodes: Nodes): string | undefined {
  const names = throwers(nodes);
  return names.length === 0 ? undefined : `the program${names.length > 1 ? 's' : ''} of ${names.join(', ')} threw`;
}

/** `expect: [programs]` */
export function programsProperty(nodes: Nodes): PropertyResult {
  const threw = throwers(nodes).length;
  return { ok: threw === 0, worst: { threw }, summary: threwText(nodes) ?? 'no program threw' };
}
