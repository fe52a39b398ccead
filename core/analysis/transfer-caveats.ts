import type { CanMessage } from '../model/scenario.js';
import { formatUs, listNames } from '../units.js';

const namesOf = (messages: readonly CanMessage[]) => listNames(messages.map(({ name }) => name));

/** What the bounds of long messages take for granted, as phrases for a verdict's list of what it leaves out. */
export function transferCaveats(messages: readonly CanMessage[]): string[] {
  const paced = messages.filter(({ transfer }) => transfer?.gapNs);
  const answered = messages.filter(({ transfer }) => transfer?.answerId !== undefined);
  const gap = formatUs((paced[0]?.transfer?.gapNs ?? 0) / 1000);
  return [
    ...(paced.length > 0 ? [`a sender that leaves other than ${gap} between the frames of ${namesOf(paced)}`] : []),
    ...(answered.length > 0 ? [`the time that the destination takes to answer the RTS of ${namesOf(answered)}`] : []),
  ];
}
