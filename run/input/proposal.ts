import { analyze } from '../../core/analysis/analyze.js';
import {
  type Identifier,
  type Identifiers,
  identifiersFor,
  presentOrder,
  withIdentifiers,
} from '../../core/analysis/assignment/identifiers.js';
import { findJ1939Priorities } from '../../core/analysis/assignment/j1939-priorities.js';
import { findPriorityOrder, type NoOrder, type SearchOptions } from '../../core/analysis/priority-assignment.js';
import { defectsOf } from '../../core/analysis/solver/defects.js';
import type { CanScenario } from '../../core/model/scenario.js';
import { mapMessages } from '../../core/scenario/document/map-document.js';
import type { WrittenScenario } from '../../core/scenario/resolve/resolve.js';
import type { ScenarioDocument } from '../../core/scenario/schema/schema.js';
import { load } from './load.js';

/** `proven` says that no identifiers can work. Otherwise some may, and were not found. */
type NoProposal = { readonly found: false; readonly proven: boolean; readonly reason: string };

export type Proposal =
  /** `identifiers` has only the messages that change. */
  | { readonly found: true; readonly identifiers: Record<string, number>; readonly document: ScenarioDocument }
  | NoProposal;

export interface ProposalOptions extends SearchOptions {
  /** The messages whose identifiers carry a PGN. If there are any, only their priority bits change. */
  readonly withPgn?: ReadonlySet<string>;
}

const impossible = (reason: string): NoProposal => ({ found: false, proven: true, reason });
const notFound = (reason: string): NoProposal => ({ found: false, proven: false, reason });

const NO_ORDER: Record<NoOrder, NoProposal> = {
  none: impossible('no order of priorities exists that meets every deadline'),
  'none with these identifiers': notFound(
    'no order of the single frames was found that works with the long messages, whose identifiers are fixed',
  ),
  'gave up': notFound('the search gave up, as there are too many orders to try them all; one that works may exist'),
};

function search(scenario: CanScenario, options: ProposalOptions): Identifiers | NoProposal {
  const longMessages = scenario.messages.filter(({ transfer }) => transfer);
  const reserved: Identifier[] = [...(options.reserved ?? []), ...longMessages];
  if (options.withPgn?.size) {
    const reason = 'no J1939 priorities were found that meet every deadline, and the PGNs and addresses must stay';
    return findJ1939Priorities(scenario, options.withPgn, reserved) ?? notFound(reason);
  }
  const tooFew = impossible('there are too few 11-bit identifiers for all the messages');
  if (identifiersFor(presentOrder(scenario), reserved) === undefined) return tooFew;
  const order = findPriorityOrder(scenario, { ...options, reserved });
  return typeof order === 'string' ? NO_ORDER[order] : (identifiersFor(order, reserved) ?? tooFew);
}

/** Identifiers that make the set schedulable. The scenario with them is read anew, and checked by the full analysis. */
export function proposeIdentifiers(scenario: CanScenario & WrittenScenario, options: ProposalOptions = {}): Proposal {
  if (scenario.broadcast) return notFound('the broadcast layer sets priorities itself');
  const defect = defectsOf(scenario).always;
  if (defect !== undefined) return impossible(defect);
  const ids = search(scenario, options);
  if ('found' in ids) return ids;
  const renumbered = new Map(withIdentifiers(scenario, ids).messages.map((message) => [message.name, message]));
  const document = mapMessages(scenario.document, (message) => ({
    ...message,
    id: ids.get(String(message.name)) ?? message.id,
    slot: renumbered.get(String(message.name))?.messageObject,
  }));
  if (!analyze(load(document).scenario, { margins: false }).schedulable)
    return notFound('the order that was found fails in the scenario as it would be written; another may exist');
  const present = new Map(scenario.messages.map(({ name, id }) => [name, id]));
  const changed = [...ids].filter(([name, id]) => present.get(name) !== id);
  return { found: true, identifiers: Object.fromEntries(changed), document };
}
