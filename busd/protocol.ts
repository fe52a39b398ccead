import type { CheckName } from '../core/model/expectations.js';
import type { NodeSpec } from '../core/model/scenario.js';
import type { Chair } from './lockstep/chair.js';
import type { Forecast } from './lockstep/forecast.js';
import type { Participant } from './observe/commit.js';
import type { Monitor } from './observe/monitor.js';
import type { Observer } from './observe/observer.js';
import type { MessageResult, NodeResult, RunResult } from './results/results.js';

/** An observer that adds results of its protocol's own. */
export interface ProtocolWatch extends Observer {
  results(): Pick<RunResult, 'ring' | 'properties'>;
}

/** All that the daemon, and whatever shows its results, needs to know of the protocol of one scenario. */
export interface Protocol {
  createForecast(): Forecast;
  /** Only if its nodes can take turns. */
  createChair?(): Chair;
  createMonitor(observer: Required<Observer>): Monitor;
  createWatch?(nodes: readonly Participant[]): ProtocolWatch;
  /** Of inaccessibility. */
  readonly causes: readonly string[];
  /** The checks that have something to look at. */
  readonly checks: readonly CheckName[];
  /** Why a node that the scenario does not list cannot join, if it cannot. */
  readonly guestRefusal?: string;
  /** A node's state when it has started. */
  firstState(node: NodeSpec): NodeResult['state'];
  /** The keys `id` and `extended` of a message's results, and how people read them. */
  identify(message: number): Pick<MessageResult, 'id' | 'extended'> & { readonly text: string };
  /** In microseconds, by message index. */
  responseBounds(): (number | null)[];
  /** The papers' worst cases in microseconds, by the papers' scenario. */
  inaccessibilityBounds(): Map<string, number>;
  /** What the results count as `frames` and as `errorFrames`, in the plural. */
  readonly nouns: { readonly frames: string; readonly errorFrames: string };
  /** What the bus carried, in words. */
  trafficText(result: RunResult): string;
}
