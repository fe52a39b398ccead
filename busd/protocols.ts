import type { ProtocolName } from '../core/model/protocol-names.js';
import type { Scenario } from '../core/model/scenario.js';
import { canProtocol } from './can/protocol.js';
import { profibusProtocol } from './profibus/protocol.js';
import type { Protocol } from './protocol.js';

const PROTOCOLS = { can: canProtocol, profibus: profibusProtocol } satisfies Record<ProtocolName, unknown>;

export function protocolOf(scenario: Scenario): Protocol {
  // A scenario's messages are of its bus's protocol, which the types cannot tell.
  return PROTOCOLS[scenario.bus.protocol](scenario as never);
}
