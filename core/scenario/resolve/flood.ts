import { LIMITS } from '../../limits.js';
import type { CanMessage, Message, Scenario } from '../../model/scenario.js';
import { errorAt, type Source } from '../source.js';

/** More frames than these from one node, in so many bit times. */
export const FLOOD = { frames: LIMITS.framesPerBit * 1000, bits: 1000 };

/** Throws an InputError if a node would queue so many frames that it could not answer for one round in time. */
export function refuseFlood({ bus, nodes }: Scenario, source: Source): void {
  const spanNs = (FLOOD.bits * 1e9) / bus.bitrate;
  const framesInSpan = ({ periodNs = Infinity, transfer }: Partial<CanMessage>) =>
    ((transfer?.frameCount ?? 1) * spanNs) / periodNs;
  for (const { name, messages } of nodes) {
    const refuse = (worst: Message, key: string, remedy: string) => {
      const problem = `node "${name}" would queue over ${FLOOD.frames} frames in ${FLOOD.bits} bit times`;
      throw errorAt(source, ['nodes', name, 'messages', worst.name, key], problem, remedy);
    };
    if (messages.reduce((sum, message) => sum + framesInSpan(message), 0) > FLOOD.frames) {
      const fastest = messages.reduce((a, b) => (framesInSpan(b) > framesInSpan(a) ? b : a));
      refuse(fastest, 'period', 'Check the unit of the periods, and the bit rate.');
    }
    const times = Float64Array.from(messages.flatMap(({ releases }) => releases.map(({ atNs }) => atNs))).sort();
    const crowdedNs = times.find((atNs, i) => times[i + FLOOD.frames] - atNs < spanNs);
    if (crowdedNs === undefined) continue;
    const crowded = messages.find(({ releases }) => releases.some(({ atNs }) => atNs === crowdedNs));
    if (crowded) refuse(crowded, 'releases', 'Check the timestamps, and the bit rate.');
  }
}
