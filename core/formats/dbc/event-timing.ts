/** What a DBC file says about when a message is sent. Times are in nanoseconds, and absent where the file has 0. */
export interface SendRules {
  /** Empty if the file gives none. */
  readonly sendType: string;
  readonly signalSendTypes: readonly string[];
  readonly cycleNs?: number;
  /** The cycle while a signal is active, and of repetitions. */
  readonly fastCycleNs?: number;
  readonly delayNs?: number;
  /** The delay is set for this message, and is not the file's default. */
  readonly ownDelay: boolean;
  readonly repetitions: number;
}

export interface EventTiming {
  readonly minGapNs?: number;
  /** Events can trigger it, and nothing says how often. */
  readonly unlimited?: boolean;
}

/** Ford's name for a message that no signal triggers. Its files call the other kind EventPeriodic. */
const FIXED = /fixed/i;
/** "CE" and "CA" are short for cyclic with events, and cyclic if active. */
const ON_EVENT =
  /event|spontan|trigger|change|write|request|demand|sporadic|mixed|direct|[an]on.?(cycl|period)|a(cycl|period)|^[cp]?e$/i;
const WHILE_ACTIVE = /active|aktiv|dual|fast|^(ca|baf)$/i;
const CYCLIC = /[cz]y[ck]l|period|^[cp]$/i;
const WITH_CYCLE = /(?<!non.?|^a)([cz]y[ck]l|period)|mixed|^[cp]e$/i;
const SAYS_NOTHING = /^(no(msg|sig)?sendtype|none|not_?used|reserved|vector_leerstring|n\/?a|\d*)$/i;

function triggersOf({ sendType, signalSendTypes, cycleNs, fastCycleNs, ownDelay, repetitions }: SendRules) {
  const labels = FIXED.test(sendType) ? [sendType] : [sendType, ...signalSendTypes];
  const stated = labels.filter((label) => !SAYS_NOTHING.test(label));
  const whileActive = stated.some((label) => WHILE_ACTIVE.test(label));
  // A send type that nobody knows may well mean events.
  const unknown = stated.includes(sendType) && !CYCLIC.test(sendType) && !WHILE_ACTIVE.test(sendType);
  const onEvent = unknown || stated.some((label) => ON_EVENT.test(label));
  // Without a send type, times that only events use speak for themselves. A default delay is there for every message.
  const implied = stated.length === 0 && (ownDelay || fastCycleNs !== undefined || repetitions > 1);
  return { onEvent, purelyCyclic: cycleNs !== undefined && !onEvent && !whileActive && !implied };
}

/** Its cycle starts anew with a signal or an event, and so keeps no offset. */
export function cycleRestarts(sendType: string): boolean {
  return WHILE_ACTIVE.test(sendType) || (ON_EVENT.test(sendType) && !WITH_CYCLE.test(sendType));
}

/** A purely cyclic message has no least gap. For any other it is the least time that the file allows between two frames. */
export function eventTimingOf(rules: SendRules): EventTiming {
  const { onEvent, purelyCyclic } = triggersOf(rules);
  if (purelyCyclic) return {};
  const { cycleNs = Infinity, fastCycleNs = Infinity, delayNs = Infinity } = rules;
  const limitNs = Math.min(delayNs, fastCycleNs);
  const minGapNs = limitNs < Infinity ? Math.min(limitNs, cycleNs) : undefined;
  // A fast cycle spaces the repetitions of one event, and not the events. A message with no timing is unchecked anyway.
  return { minGapNs, unlimited: onEvent && delayNs === Infinity && Math.min(cycleNs, fastCycleNs) < Infinity };
}
