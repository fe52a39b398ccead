import type { Source } from '../source.js';

export interface ImportedBus {
  readonly name: string;
  /** As if it were read alone. */
  readonly source: Source;
}

/** A frame that a gateway forwards as it comes. The messages have the names that their own buses give them. */
export interface ImportedRoute {
  readonly gateway: string;
  readonly from: string;
  readonly message: string;
  readonly to: string;
  /** The gateway's message on that bus, whose place the copy takes. */
  readonly copy: string;
  /** The file and line. */
  readonly place: string;
}

/** Buses from one file or from several, before they are joined into one document. */
export interface BusSet {
  readonly buses: readonly ImportedBus[];
  readonly routes?: readonly ImportedRoute[];
  /** Those that belong to no one bus. */
  readonly warnings: readonly string[];
}

/** What a file gives: one bus, or all that it has. */
export type Reading = Source | BusSet;

export const isBusSet = (reading: Reading): reading is BusSet => 'buses' in reading;
