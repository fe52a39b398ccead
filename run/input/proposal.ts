import { analyze } from '../../core/analysis/analyze.js';
import { findPriorityOrder, identifiersFor } from '../../core/analysis/priority-assignment.js';
import { defectsOf } from '../../core/analysis/solver/defects.js';
import type { CanScenario } from '../../core/model/scenario.js';
import { mapMessages } from '../../core/scenario/document/map-document.js';
import type { WrittenScenario } from '../../core/scenario/resolve/resolve.js';
import type { ScenarioDocument } from '../../core/scenario/schema/schema.js';
import { load } from './load.js';

export type Proposal =
  /** `identifiers` has only the messages that change. */
  | { readonly found: true; readonly identifiers: Record<string, number>; readonly document: ScenarioDocument }
  | { readonly found: false; readonly reason: string };

/** Identifiers that make the set schedulable, checked by the full analysis. */
export function proposeIdentifiers(scenario: CanScenario & WrittenScenario): Proposal {
  if (scenario.broadcast) return { found: false, reason: 'the broadcast layer sets priorities itself' };
  const defect = defectsOf(scenario).always;
  if (defect !== undefined) return { found: false, reason: defect };
  const order = findPriorityOrder(scenario);
  if (order === undefined) {
    const proven = scenario.tasks.length === 0;
    return {
      found: false,
      reason: proven
        ? 'no order of priorities exists that meets every deadline'
        : 'no order works with the jitter that messages inherit now',
    };
  }
  const ids = identifiersFor(order);
  if (ids === undefined)
    return { found: false, reason: 'an order exists, but there are too few 11-bit identifiers for it' };
  const messageObjects = new Map<string, number>();
  for (const { name: node, controller } of scenario.nodes) {
    if (controller === '82527')
      order.filter(({ sender }) => sender === node).forEach(({ name }, i) => messageObjects.set(name, i + 1));
  }
  const document = mapMessages(scenario.document, (message) => ({
    ...message,
    id: ids.get(String(message.name)) ?? message.id,
    slot: messageObjects.get(String(message.name)),
  }));
  if (!analyze(load(document).scenario, { margins: false }).schedulable) {
    return {
      found: false,
      reason: scenario.messages.some(({ transfer }) => transfer)
        ? 'the order that suits the single frames fails with the long messages, whose identifiers are fixed'
        : 'the order that suits ideal controllers fails with these controllers or tasks; another may exist',
    };
  }
  const changed = order.filter(({ name, id }) => ids.get(name) !== id);
  return {
    found: true,
    identifiers: Object.fromEntries(changed.map(({ name }) => [name, ids.get(name) as number])),
    document,
  };
}
