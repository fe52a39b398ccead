import type { Filter } from '../can/frame-filter.js';

/** How long a gateway takes from the end of a frame's sixth EOF bit until it has the frame for the other bus. */
export interface Delay {
  readonly minDelayNs: number;
  readonly delayNs: number;
}

/** Where a forwarded message comes from. */
export interface Copy extends Delay {
  /** The message of which it is a copy, which may be a copy itself, and the bus that carries that. */
  readonly of: string;
  readonly from: string;
  /** It is sent at its own period, by the gateway's clock, with the last value that has come. */
  readonly sampled: boolean;
}

/** What a gateway changes in a frame. What is absent stays as it is. */
export interface Conversion {
  /** The bits of `id` that are set in `mask` replace the frame's. */
  readonly newId?: { readonly id: number; readonly mask: number };
  readonly extended?: boolean;
  readonly fd?: boolean;
  readonly brs?: boolean;
}

/** What a gateway does with some of the frames of one bus. */
export interface Route extends Delay, Conversion {
  readonly to: string;
  /** The name of the copy, by the arbitration key of each listed message that the route takes. */
  readonly copies: readonly (readonly [key: number, name: string])[];
  /** Present if it also takes frames that no message lists, such as a program's. */
  readonly unlisted?: Filter;
}
