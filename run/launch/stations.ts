import { InputError } from '../../core/input-error.js';
import type { NodePlan } from '../../core/link/plan.js';
import type { ApplicationFactory } from '../../node/apps/application.js';
import { BaselineBroadcast } from '../../node/layers/broadcast/baseline-broadcast.js';
import { DeadlineBroadcast } from '../../node/layers/broadcast/deadline-broadcast.js';
import { CanStation } from '../../node/can/can-station.js';
import type { LayerFactory } from '../../node/layers/layer.js';
import { ProfibusStation } from '../../node/profibus/profibus-station.js';
import type { Program } from '../../node/apps/program/api.js';
import { ProgramHost } from '../../node/apps/program/program-host.js';
import type { StationFactory } from '../../node/lockstep/station.js';
import { ShadowRetransmitter } from '../../share/shadow-retransmitter.js';

/** The station that plays the part in `plan`. Every mode builds its nodes here. */
export function stationFor(plan: NodePlan, program?: Program): StationFactory {
  const { name, profibus: role } = plan.node;
  const ring = plan.bus.profibus;
  if (role && ring) return (context) => new ProfibusStation(context, role, ring);
  if (plan.node.program !== undefined && program === undefined) {
    throw new InputError(
      '--program',
      `node "${name}" runs a program, and none was given`,
      'Pass the path of its module.',
    );
  }
  return canStationFor(plan, program && ((port) => new ProgramHost(port, program)));
}

export function canStationFor(plan: NodePlan, createApplication?: ApplicationFactory): StationFactory {
  return (context, { attempts }) => new CanStation(context, attempts, layerFor(plan), createApplication);
}

function layerFor({ node, broadcast }: NodePlan): LayerFactory | undefined {
  if (node.share !== undefined) return (port) => new ShadowRetransmitter(port);
  if (broadcast === undefined) return undefined;
  return (port) => new (broadcast.scheme === 'deadline' ? DeadlineBroadcast : BaselineBroadcast)(port, broadcast);
}
