import type { ProfibusMessage, ProfibusRole } from '../../core/model/scenario.js';
import type { RingParameters } from '../../core/profibus/parameters.js';
import type { NodeProtocol } from '../protocol.js';
import { ProfibusStation } from './profibus-station.js';

export const PROFIBUS_NODE: NodeProtocol<ProfibusMessage> = {
  hostsApplications: false,
  createStation: (context) =>
    new ProfibusStation(context, context.plan.node.role as ProfibusRole, context.plan.bus.ring as RingParameters),
};
