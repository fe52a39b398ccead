import type { Message } from '../core/model/scenario.js';
import type { ApplicationFactory } from './apps/application-port.js';
import type { LayerFactory } from './layers/layer.js';
import type { Boot, Station, StationContext } from './lockstep/station.js';

/** What may sit on a station besides the scenario's traffic. */
export interface Fittings {
  /** Takes the place of the layer that the scenario would give the node. */
  readonly createLayer?: LayerFactory;
  readonly createApplication?: ApplicationFactory;
}

/** All that a node needs to know of a protocol. */
export interface NodeProtocol<M extends Message> {
  /** Whether its stations take an application. */
  readonly hostsApplications: boolean;
  createStation(context: StationContext<M>, boot: Boot, fittings: Fittings): Station;
}
