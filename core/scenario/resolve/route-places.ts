import { bareNameAmong, nameOnBus } from '../../model/bus-names.js';
import type { ParsedMessage, ParsedNode, ParsedRoute } from '../schema/schema.js';
import type { Ports } from './ports.js';

// The database of a bus lists what a gateway forwards onto it as the gateway's own message. A copy with the name of
// such a message takes its place.

/** The gateway's message whose place the one copy of this route takes. */
export function placeOf(route: ParsedRoute, to: string, gateway: ParsedNode, ports: Ports): ParsedMessage | undefined {
  const name = route.name ?? (route.message && nameOnBus(bareNameAmong(route.message, ports.buses), to));
  if (name === undefined || name === route.message || ports.busOf(name) !== to) return undefined;
  return gateway.messages?.find((message) => message.name === name);
}

/** What the route leaves open is as the bus has the message listed. */
export function inPlaceOf(listed: ParsedMessage, route: ParsedRoute): ParsedRoute {
  const hasNewId = (route.newId ?? (route.message === undefined ? undefined : route.id)) !== undefined;
  const hasFormat = (route.fd ?? route.brs) !== undefined;
  return {
    ...route,
    ...(!hasNewId && { newId: listed.id, extended: route.extended ?? listed.extended ?? false }),
    ...(!hasFormat && { fd: listed.fd ?? false, brs: listed.brs ?? false }),
    name: listed.name,
    deadline: route.deadline ?? listed.deadline,
    slot: route.slot ?? listed.slot,
  };
}
