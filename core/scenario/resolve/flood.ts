import { LIMITS } from '../../limits.js';
import type { Message, Scenario } from '../../model/scenario.js';
import { errorAt, type Source } from '../source.js';

const SPAN_BITS = 1000;
const MOST_FRAMES = LIMITS.framesPerBit * SPAN_BITS;

/** Throws an InputError if a node would queue so many frames that it could not answer for one round in time. */
export function refuseFlood({ bus, nodes }: Scenario, source: Source): void {
  const spanNs = (SPAN_BITS * 1e9) / bus.bitrate;
  const framesInSpan = ({ periodNs = Infinity }: Message) => spanNs / periodNs;
  for (const { name, messages } of nodes) {
    const refuse = (worst: Message, key: string, remedy: string) => {
      const problem = `node "${name}" would queue over ${MOST_FRAMES} frames in ${SPAN_BITS} bit times`;
      throw errorAt(source, ['nodes', name, 'messages', worst.name, key], problem, remedy);
    };
    if (messages.reduce((sum, message) => sum + framesInSpan(message), 0) > MOST_FRAMES) {
      const fastest = messages.reduce((a, b) => (framesInSpan(b) > framesInSpan(a) ? b : a));
      refuse(fastest, 'period', 'Check the unit of the periods, and the bit rate.');
    }
    const times = Float64Array.from(messages.flatMap(({ releases }) => releases.map(({ atNs }) => atNs))).sort();
    const crowdedNs = times.find((atNs, i) => times[i + MOST_FRAMES] - atNs < spanNs);
    if (crowdedNs === undefined) continue;
    const crowded = messages.find(({ releases }) => releases.some(({ atNs }) => atNs === crowdedNs));
    if (crowded) refuse(crowded, 'releases', 'Check the timestamps, and the bit rate.');
  }
}
