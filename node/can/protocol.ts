import type { BroadcastSpec, CanMessage } from '../../core/model/scenario.js';
import { BaselineBroadcast } from '../layers/broadcast/baseline-broadcast.js';
import { DeadlineBroadcast } from '../layers/broadcast/deadline-broadcast.js';
import type { LayerFactory } from '../layers/layer.js';
import type { NodeProtocol } from '../protocol.js';
import { CanStation } from './can-station.js';

function broadcastLayer(broadcast: BroadcastSpec | undefined): LayerFactory | undefined {
  if (broadcast === undefined) return undefined;
  return (port) => new (broadcast.scheme === 'deadline' ? DeadlineBroadcast : BaselineBroadcast)(port, broadcast);
}

export const CAN_NODE: NodeProtocol<CanMessage> = {
  hostsApplications: true,
  createStation: (context, { attempts }, { createLayer, createApplication }) =>
    new CanStation(context, attempts, createLayer ?? broadcastLayer(context.plan.broadcast), createApplication),
};
