import { boundsForRun } from '../../core/analysis/analyze.js';
import { canBounds } from '../../core/analysis/inaccessibility/bus-bounds.js';
import { ERROR_KINDS } from '../../core/can/fields.js';
import { idToHex } from '../../core/can/frame.js';
import { CHECKS } from '../../core/model/expectations.js';
import type { CanScenario } from '../../core/model/scenario.js';
import { plural } from '../../core/units.js';
import { TimeBase } from '../../core/wire/time-base.js';
import type { Protocol } from '../protocol.js';
import { CanChair } from './chair.js';
import { CanForecast } from './forecast.js';
import { CanMonitor } from './monitor.js';

export function canProtocol(scenario: CanScenario): Protocol {
  const time = new TimeBase(scenario.bus);
  return {
    createForecast: () => new CanForecast(time),
    createChair: () => new CanChair(time),
    createMonitor: (observer) => new CanMonitor(time, observer),
    causes: [...ERROR_KINDS, 'overload', 'stuck', 'partition'],
    checks: CHECKS,
    firstState: () => 'error-active',
    identify(message) {
      const { id, extended } = scenario.messages[message];
      return { id, extended, text: `0x${idToHex({ id, extended })}` };
    },
    responseBounds: () => boundsForRun(scenario),
    inaccessibilityBounds: () => canBounds(scenario),
    nouns: { frames: 'frames', errorFrames: 'error frames' },
    trafficText: ({ frames, errorFrames, overloadFrames }) =>
      `${plural(frames, 'frame')}, ${plural(errorFrames, 'error frame')}, ${plural(overloadFrames, 'overload frame')}`,
  };
}
