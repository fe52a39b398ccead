import { InputError } from '../../core/input-error.js';
import type { NodePlan } from '../../core/link/plan.js';
import type { ApplicationFactory } from '../../node/apps/application-port.js';
import type { Program } from '../../node/apps/program/api.js';
import { ProgramHost } from '../../node/apps/program/program-host.js';
import { standIn } from '../../node/apps/program/stand-in.js';
import { CommandHost } from '../../node/apps/socketcan/command-host.js';
import type { Launch } from '../../node/apps/socketcan/command-process.js';
import type { LayerFactory } from '../../node/layers/layer.js';
import type { StationFactory } from '../../node/lockstep/station.js';
import { NODE_PROTOCOLS } from '../../node/protocols.js';
import { ShadowRetransmitter } from '../../share/shadow-retransmitter.js';

/** The station that plays the part in `plan`. Every mode builds its nodes here. */
export function stationFor(plan: NodePlan, program?: Program | Launch): StationFactory {
  const { name, buses = [plan.bus] } = plan.node;
  if (buses[0].name !== plan.bus.name) return stationWith(plan);
  if (plan.node.program !== undefined && program === undefined) {
    throw new InputError(
      '--program',
      `node "${name}" runs a program, and none was given`,
      'Pass the path of its module.',
    );
  }
  if (plan.node.command !== undefined && program === undefined)
    throw new InputError('node', `node "${name}" runs a command, and none was given`, 'Give it after "--".');
  if (program === undefined) return stationWith(plan);
  const warmUp: Program = (node) => standIn(node, !plan.node.listenOnly);
  return (context, boot) =>
    stationWith(plan, (port) => {
      const own = boot.warmUp ? warmUp : program;
      return typeof own === 'function' ? new ProgramHost(port, own) : new CommandHost(port, own);
    })(context, boot);
}

export function stationWith({ bus, node }: NodePlan, createApplication?: ApplicationFactory): StationFactory {
  const createLayer: LayerFactory | undefined = node.share && ((port) => new ShadowRetransmitter(port));
  return (context, boot) =>
    NODE_PROTOCOLS[bus.protocol].createStation(context, boot, { createLayer, createApplication });
}
