import type { Network } from '../model/network.js';
import type { CanMessage, CanScenario } from '../model/scenario.js';
import { resolveNetwork } from '../scenario/resolve/resolve-network.js';
import type { ScenarioDocument } from '../scenario/schema/schema.js';
import { sourceOf } from '../scenario/source.js';
import { listNames, plural } from '../units.js';

/** The figures of `--events worst`: every message with a `minGap` is sent that often. */
export interface WorstEvents {
  utilisation: number;
  schedulable: boolean;
  /** The messages and tasks that may then miss their deadlines. */
  mayMiss: string[];
  /** The messages that `schedulable` does not cover even then. */
  unchecked: string[];
  /** The messages whose events have no limit in the input, and so are left out. */
  unlimited: string[];
}

type Verdict = Omit<WorstEvents, 'unlimited'>;

const hasMinGap = ({ minGapNs }: CanMessage) => minGapNs !== undefined;
const messagesIn = ({ buses }: Network<CanScenario>) => buses.flatMap(({ messages }) => messages);
const unlimitedIn = (network: Network<CanScenario>) =>
  messagesIn(network)
    .filter(({ unlimitedEvents }) => unlimitedEvents)
    .map(({ name }) => name);

/** Undefined if no message has a `minGap`. The other case is resolved anew, so its figures are those that the flag gives. */
export function worstEventsOf(
  network: Network<CanScenario> & { readonly document?: ScenarioDocument },
  verdictOf: (network: Network) => Verdict,
): WorstEvents | undefined {
  const { document, buses } = network;
  if (document === undefined || !messagesIn(network).some(hasMinGap)) return undefined;
  const worst = buses[0].events === 'worst' ? network : resolveNetwork(sourceOf({ ...document, events: 'worst' }));
  return { ...verdictOf(worst), unlimited: unlimitedIn(network) };
}

/** For the verdict's list of what it leaves out. Beside a cyclic verdict, `worstEvents` says this instead. */
export function unlimitedEventsText(network: Network<CanScenario>): string | undefined {
  const names = unlimitedIn(network);
  if (names.length === 0 || (network.buses[0].events === 'cyclic' && messagesIn(network).some(hasMinGap)))
    return undefined;
  return `the events of ${plural(names.length, 'message')}, on which the input sets no limit: ${listNames(names)}`;
}
