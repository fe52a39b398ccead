import type { CanMessage, CanScenario, Scenario } from '../model/scenario.js';
import { resolveScenario, type WrittenScenario } from '../scenario/resolve/resolve.js';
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
const unlimitedIn = ({ messages }: CanScenario) =>
  messages.filter(({ unlimitedEvents }) => unlimitedEvents).map(({ name }) => name);

/** Undefined if no message has a `minGap`. The other case is resolved anew, so its figures are those that the flag gives. */
export function worstEventsOf(
  scenario: CanScenario & Partial<Pick<WrittenScenario, 'document'>>,
  verdictOf: (scenario: Scenario) => Verdict,
): WorstEvents | undefined {
  const { document, events, messages } = scenario;
  if (document === undefined || !messages.some(hasMinGap)) return undefined;
  const worst = events === 'worst' ? scenario : resolveScenario(sourceOf({ ...document, events: 'worst' }));
  return { ...verdictOf(worst), unlimited: unlimitedIn(scenario) };
}

/** For the verdict's list of what it leaves out. Beside a cyclic verdict, `worstEvents` says this instead. */
export function unlimitedEventsText(scenario: CanScenario): string | undefined {
  const names = unlimitedIn(scenario);
  if (names.length === 0 || (scenario.events === 'cyclic' && scenario.messages.some(hasMinGap))) return undefined;
  return `the events of ${plural(names.length, 'message')}, on which the input sets no limit: ${listNames(names)}`;
}
