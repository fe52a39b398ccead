import type { BusSpec, NodeSpec } from './model.js';

/** A node with no messages and no options. */
export function nodeDefaults(name: string, bus: BusSpec): NodeSpec {
  return {
    name,
    messages: [],
    fdSupport: bus.fd ? 'full' : 'none',
    protocolException: false,
    thirdIntermissionBit: 'sof',
    listenOnly: false,
    singleShot: false,
    busOffRecovery: 'automatic',
    external: false,
  };
}
