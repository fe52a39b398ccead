import { InputError } from '../../core/input-error.js';
import type { NodePlan } from '../../core/link/plan.js';
import type { ApplicationFactory } from '../../node/apps/application.js';
import type { Program } from '../../node/apps/program/api.js';
import { ProgramHost } from '../../node/apps/program/program-host.js';
import type { LayerFactory } from '../../node/layers/layer.js';
import type { StationFactory } from '../../node/lockstep/station.js';
import { NODE_PROTOCOLS } from '../../node/protocols.js';
import { ShadowRetransmitter } from '../../share/shadow-retransmitter.js';

/** The station that plays the part in `plan`. Every mode builds its nodes here. */
export function stationFor(plan: NodePlan, program?: Program): StationFactory {
  const { name } = plan.node;
  if (plan.node.program !== undefined && program === undefined) {
    throw new InputError(
      '--program',
      `node "${name}" runs a program, and none was given`,
      'Pass the path of its module.',
    );
  }
  return stationWith(plan, program && ((port) => new ProgramHost(port, program)));
}

export function stationWith({ bus, node }: NodePlan, createApplication?: ApplicationFactory): StationFactory {
  const createLayer: LayerFactory | undefined = node.share && ((port) => new ShadowRetransmitter(port));
  return (context, boot) =>
    NODE_PROTOCOLS[bus.protocol].createStation(context, boot, { createLayer, createApplication });
}
