import type { ProtocolName } from '../core/model/protocol-names.js';
import type { Message } from '../core/model/scenario.js';
import { CAN_NODE } from './can/protocol.js';
import { PROFIBUS_NODE } from './profibus/protocol.js';
import type { NodeProtocol } from './protocol.js';

/** A plan's messages are of its bus's protocol, so each entry gets the kind that it is written for. */
export const NODE_PROTOCOLS: Readonly<Record<ProtocolName, NodeProtocol<Message>>> = {
  can: CAN_NODE,
  profibus: PROFIBUS_NODE,
};
