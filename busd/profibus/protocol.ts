import { profibusBounds } from '../../core/analysis/inaccessibility/bus-bounds.js';
import type { ProfibusScenario } from '../../core/model/scenario.js';
import type { RingParameters } from '../../core/profibus/parameters.js';
import { plural } from '../../core/units.js';
import { TimeBase } from '../../core/wire/time-base.js';
import type { Protocol } from '../protocol.js';
import { ProfibusForecast } from './forecast.js';
import { ProfibusMonitor } from './monitor.js';
import { RingWatch } from './ring-watch.js';

export function profibusProtocol({ bus, nodes, messages, seed }: ProfibusScenario): Protocol {
  const ring = bus.ring as RingParameters;
  return {
    createForecast: () => new ProfibusForecast(ring, seed),
    createMonitor: (observer) => new ProfibusMonitor(ring, observer),
    createWatch: (participants) => new RingWatch(ring, new TimeBase(bus), participants),
    causes: ['token-loss', 'station-failure', 'join', 'gap-poll', 'no-reply', 'garbled', 'partition'],
    // The other three are about CAN's broadcast.
    checks: ['deadlines'],
    guestRefusal: 'A PROFIBUS station needs an address, so list it in the scenario.',
    firstState: ({ role }) => (role?.master ? 'listening' : 'slave'),
    identify(message) {
      const { high } = messages[message].request;
      return { id: high ? 0 : 1, extended: false, text: high ? 'high' : 'low' };
    },
    responseBounds: () => messages.map(() => null),
    inaccessibilityBounds: () => profibusBounds(ring, nodes.filter(({ role }) => role?.master).length),
    nouns: { frames: 'telegrams', errorFrames: 'garbled telegrams' },
    trafficText: ({ frames, errorFrames, ring: tokens }) =>
      `${plural(frames, 'telegram')}, ${errorFrames} garbled, ${plural(tokens?.claims ?? 0, 'token claim')}`,
  };
}
