import { LIMITS } from '../../limits.js';
import type { MessageDocument } from '../../scenario/schema/schema.js';
import type { Warnings } from '../../scenario/source.js';
import { durationText } from '../../units.js';
import type { Attributes } from './attributes.js';
import { cycleRestarts, eventTimingOf } from './event-timing.js';

type Timing = Pick<MessageDocument, 'period' | 'offset' | 'sporadic' | 'minGap' | 'unlimitedEvents'>;

interface Subject {
  readonly name: string;
  readonly rawId: number;
  readonly signals: readonly string[];
}

const textOf = (ns: number | undefined) => (ns === undefined ? undefined : durationText(ns));

/** A message's timing, from its attributes and those of its signals. */
export function readTiming({ name, rawId, signals }: Subject, attributes: Attributes, warnings: Warnings): Timing {
  const nanoseconds = (attribute: string) => {
    const value = attributes.get(attribute, rawId);
    const ns = Math.round(Number(value?.text ?? 0) * 1e6);
    if (ns >= 0 && ns <= LIMITS.durationNs) return ns === 0 ? undefined : ns;
    return void warnings.add(value?.line, `${attribute} of ${name} is not a time in milliseconds; taken as none`);
  };
  const cycleNs = nanoseconds('GenMsgCycleTime');
  const offsetNs = nanoseconds('GenMsgStartDelayTime');
  const fastCycles = ['GenMsgCycleTimeFast', 'GenMsgCycleTimeActive'].flatMap((fast) => nanoseconds(fast) ?? []);
  const repetitions = attributes.get('GenMsgNrOfRepetition', rawId) ?? attributes.get('GenMsgNrOfRepetitions', rawId);
  const delayNs = nanoseconds('GenMsgDelayTime');
  const sendType = attributes.get('GenMsgSendType', rawId)?.text.trim() ?? '';
  const restarts = cycleRestarts(sendType) || fastCycles.some((ns) => ns !== cycleNs);
  const { minGapNs, unlimited } = eventTimingOf({
    sendType,
    signalSendTypes: signals.map(
      (signal) => attributes.get('GenSigSendType', { message: rawId, signal })?.text.trim() ?? '',
    ),
    cycleNs,
    fastCycleNs: fastCycles.length > 0 ? Math.min(...fastCycles) : undefined,
    delayNs,
    ownDelay: delayNs !== undefined && attributes.get('GenMsgDelayTime', rawId)?.own === true,
    repetitions: Number(repetitions?.text ?? 0),
  });
  return {
    period: textOf(cycleNs),
    offset: textOf(offsetNs),
    sporadic: (cycleNs !== undefined && restarts) || undefined,
    minGap: textOf(minGapNs),
    unlimitedEvents: unlimited || undefined,
  };
}
