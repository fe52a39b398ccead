import { nameOnBus } from './bus-names.js';
import { DEFAULT_FIFO_DEPTH } from './controller-model.js';
import type { BusSpec, NodeSpec } from './scenario.js';

/** Sends the messages for which a database names no sender. */
export const STAND_IN_NODE = 'stand-in';

/** Among several buses each has its own, with the bus in its name. */
export const isStandIn = (node: string) => node === STAND_IN_NODE || node.startsWith(nameOnBus(STAND_IN_NODE, ''));

/** A node with no messages and no options. */
export function nodeDefaults(name: string, bus: BusSpec): NodeSpec<never> {
  return {
    name,
    messages: [],
    controller: 'ideal',
    depth: DEFAULT_FIFO_DEPTH,
    abort: true,
    fdSupport: bus.fd ? 'full' : 'none',
    protocolException: false,
    thirdIntermissionBit: 'sof',
    listenOnly: false,
    singleShot: false,
    busOffRecovery: 'automatic',
    external: false,
  };
}

/** Whether code that the scenario does not describe may send from it. */
export function runsCode({ program, command, external }: Pick<NodeSpec, 'program' | 'command' | 'external'>): boolean {
  return program !== undefined || command !== undefined || external;
}
