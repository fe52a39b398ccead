import type { Expectation } from '../../core/model/expectations.js';
import type { Scenario } from '../../core/model/scenario.js';
import type { NodeResult, PropertyResult } from '../results/results.js';

type Nodes = Readonly<Record<string, NodeResult>>;

const throwers = (nodes: Nodes) => Object.keys(nodes).filter((name) => nodes[name].error !== undefined);

/** Names every node whose program threw, or whose command failed, if there is one. */
export function threwText(nodes: Nodes): string | undefined {
  const phrase = (noun: string, verb: string, ofCommands: boolean) => {
    const names = throwers(nodes).filter((name) => (nodes[name].exitCode !== undefined) === ofCommands);
    return names.length === 0 ? [] : [`the ${noun}${names.length > 1 ? 's' : ''} of ${names.join(', ')} ${verb}`];
  };
  return [...phrase('program', 'threw', false), ...phrase('command', 'failed', true)].join(', and ') || undefined;
}

/** `expect: [programs]` */
export function programsProperty(nodes: Nodes): PropertyResult {
  const threw = throwers(nodes).length;
  const hasCommands = Object.values(nodes).some(({ exitCode }) => exitCode !== undefined);
  return {
    ok: threw === 0,
    worst: { threw },
    summary: threwText(nodes) ?? (hasCommands ? 'no command failed' : 'no program threw'),
  };
}

/** What decides a run. A command that fails always does. */
export function expectationsOf(buses: readonly Scenario[], expect: readonly Expectation[]): readonly Expectation[] {
  const hasCommands = buses.some(({ nodes }) => nodes.some(({ command }) => command));
  return hasCommands && !expect.includes('programs') ? [...expect, 'programs'] : expect;
}
