import type { XmlElement } from '../xml-tree.js';
import { fastestGapOf, jointGap, notesOf, sumOf, type Timing } from './timing.js';
import { leastOf, numberOf, timeOf, wordOf } from './values.js';

const HEADER_BYTES = new Map([
  ['SHORT-HEADER', 4],
  ['NO-HEADER', 0],
]);
const LONG_HEADER_BYTES = 8;
const CONTAINED = 'a container, taken to be sent as often as the PDUs in it allow';

interface Contained {
  readonly timing: Timing;
  /** With its header. */
  readonly bytes: number;
  readonly timeoutNs?: number;
  readonly triggers: boolean;
  readonly isQueued: boolean;
}

/** A container goes out for each PDU that triggers it, when a timeout runs out, and when it is full. */
export function containerTiming(container: XmlElement, contents: ReadonlyMap<XmlElement, Timing>): Timing {
  const headerBytes = HEADER_BYTES.get(wordOf(container.child('HEADER-TYPE')) ?? '') ?? LONG_HEADER_BYTES;
  const firstTriggers = wordOf(container.child('CONTAINER-TRIGGER')) === 'FIRST-CONTAINED-TRIGGER';
  const parts = [...contents].map(([pdu, timing]): Contained => {
    const properties = pdu.child('CONTAINED-I-PDU-PROPS');
    return {
      timing,
      bytes: headerBytes + (numberOf(pdu.child('LENGTH')) || 64),
      timeoutNs: leastOf([timeOf(properties?.child('TIMEOUT')), timeOf(container.child('CONTAINER-TIMEOUT'))]),
      triggers: firstTriggers || wordOf(properties?.child('TRIGGER')) !== 'NEVER',
      isQueued: headerBytes > 0 && wordOf(properties?.child('COLLECTION-SEMANTICS')) !== 'LAST-IS-BEST',
    };
  });
  const triggering = parts.filter(({ triggers }) => triggers).map(({ timing }) => timing);
  const timing = sumOf([...triggering, ...collectedTiming(container, parts)]);
  if (!fastestGapOf(timing)) return timing;
  // A timeout or a fill level keeps no offset.
  return { ...timing, notes: [...timing.notes, CONTAINED], ...(timing.periodNs && { sporadic: true }) };
}

/** What the PDUs that wait in a container add: never more than a frame each, and often far less. */
function collectedTiming(container: XmlElement, parts: readonly Contained[]): Timing[] {
  const waiting = parts.filter(({ triggers }) => !triggers);
  const each = waiting.map(({ timing }) => timing);
  const timeoutNs = leastOf(waiting.map((part) => part.timeoutNs));
  const fillBytes = bytesThatSend(container, parts);
  const fillGap = (gapOf: (timing: Timing) => number | undefined) =>
    jointGap(waiting.map(({ timing, bytes }) => ((gapOf(timing) ?? 0) * fillBytes) / bytes || undefined));
  const cyclicNs = jointGap(each.map(({ periodNs }) => periodNs));
  const fillNs = fillGap(({ periodNs }) => periodNs);
  const periodNs = cyclicNs && jointGap([timeoutNs, fillNs]);
  // With no timeout and no other PDU to take them along, the file does not say what sends them.
  const isUnexplained = timeoutNs === undefined && waiting.length === parts.length;
  if (isUnexplained || (periodNs && cyclicNs && periodNs <= cyclicNs)) return each;

  const fastestFillNs = fillGap(fastestGapOf);
  const limitNs = each.some(({ minGapNs }) => minGapNs) ? jointGap([timeoutNs, fastestFillNs]) : undefined;
  const minGapNs = limitNs && Math.max(limitNs, jointGap(each.map(fastestGapOf)) ?? 0);
  // PDUs that fall due together can fill several containers at once.
  const burst = Math.floor(waiting.reduce((sum, { bytes }) => sum + bytes, 0) / fillBytes);
  const jitterNs = periodNs && periodNs * Math.min(burst, waiting.length - 1);
  const deadlineNs = periodNs && jitterNs ? periodNs + jitterNs : undefined;
  return [{ periodNs, jitterNs, deadlineNs, minGapNs, notes: notesOf(each) }];
}

/** The fewest bytes with which a container is sent for being full. Infinity if it never is. */
function bytesThatSend(container: XmlElement, parts: readonly Contained[]): number {
  const room = numberOf(container.child('LENGTH')) || 0;
  const threshold = numberOf(container.child('THRESHOLD-SIZE')) ?? Infinity;
  const sizes = parts.map(({ bytes }) => bytes).sort((a, b) => b - a);
  const canOverflow = parts.some(({ isQueued }) => isQueued) || sizes.reduce((sum, bytes) => sum + bytes, 0) > room;
  return Math.max(1, Math.min((threshold || 0) + 1, canOverflow ? room - sizes[0] + 1 : Infinity));
}
