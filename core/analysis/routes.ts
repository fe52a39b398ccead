import type { NodeSpec } from '../model/scenario.js';
import { holds } from './deadlines.js';
import { afterReception } from './solver/end-to-end.js';
import { hopsTo } from './solver/feeds.js';
import type { Feed, Flow, FlowSet, Method } from './solver/flows.js';
import { type Solved, solveSystem, type System } from './solver/holistic.js';
import { queueDepthOf, withLosses } from './solver/losses.js';
import type { Bound } from './solver/response.js';

/** One bus on the way of a copy. The times of all hops add up to its bound. */
export interface HopAnalysis {
  message: string;
  bus: string;
  sender: string;
  /** On the first hop: the original's own jitter, and what it inherits from its task. */
  jitterUs: number;
  /** On later hops: the gateway's longest delay, and on a route with a period the wait for its timer. */
  delayUs: number;
  samplingUs: number;
  /** From being queued until the next gateway has the frame, or on the last hop until the intermission ends. */
  busUs: number;
}

export interface RouteAnalysis {
  original: string;
  /** Of the last hop. */
  gateway: string;
  from: string;
  to: string;
  /** From the release of the original, as under `messages`. */
  responseUs: number | null;
  deadlineUs: number | null;
  schedulable: boolean;
  /** Null without a bound. */
  hops: HopAnalysis[] | null;
}

/** A gateway's controller on a bus to which it forwards. The depths count its own messages too, and are null if unbounded. */
export interface PortAnalysis {
  controller: NodeSpec['controller'];
  /** The most frames that wait there at once, with this controller and with room for all of them. */
  queueDepth: number | null;
  /** The `depth` that loses nothing if every such port is a FIFO. */
  fifoDepth: number | null;
}

function hopsOf(copy: Flow, solved: readonly Solved[]): HopAnalysis[] {
  let elapsedNs = 0;
  const until = (ns: number) => {
    const us = (ns - elapsedNs) / 1000;
    elapsedNs = ns;
    return us;
  };
  return hopsTo(copy).map((flow) => {
    const { message, feed } = flow;
    const { scenario, set, solution } = solved.find((bus) => bus.set.flows[message.index] === flow) as Solved;
    const ns = (parts: number) => Math.ceil(parts / set.time.partsPerNs);
    const bound = solution.responses[message.index] as Bound;
    // A route without a delay still takes a nanosecond, which is then counted on the bus.
    return {
      ...{ message: message.name, bus: scenario.bus.name as string, sender: message.sender },
      jitterUs: feed ? 0 : until(ns(flow.jitter)),
      delayUs: until(elapsedNs + (feed?.delayNs ?? 0)),
      samplingUs: feed?.sampled ? until(ns(flow.lag)) : 0,
      busUs: until(ns(bound.time - (flow === copy ? 0 : afterReception(flow, set, bound)))),
    };
  });
}

/** By the name of each copy. */
export function routesOf(solved: readonly Solved[]): Record<string, RouteAnalysis> {
  const entries = solved.flatMap(({ scenario, set, solution }) =>
    set.flows
      .filter(({ feed }) => feed)
      .map((flow): [string, RouteAnalysis] => {
        const { name, index, sender: gateway, deadlineNs } = flow.message;
        const { time } = solution.responses[index];
        const route = {
          ...{ original: hopsTo(flow)[0].message.name, gateway },
          ...{ from: (flow.feed as Feed).from, to: scenario.bus.name as string },
          responseUs: time === undefined ? null : Math.ceil(time / set.time.partsPerNs) / 1000,
          deadlineUs: deadlineNs === undefined ? null : deadlineNs / 1000,
          schedulable: holds(flow, solution.responses[index]),
          hops: time === undefined ? null : hopsOf(flow, solved),
        };
        return [name, route];
      }),
  );
  return Object.fromEntries(entries);
}

const forwards = (node: FlowSet['nodes'][number]) => node.messages.some(({ copy }) => copy);

function depthOf({ set, solution }: Solved, nodeIndex: number): number | null {
  // Frames that collide can wait for any time, but a queue that overflows would not if it were this deep.
  const kept = withLosses(solution.onBus, set).map((one) => (one.time === undefined && one.unlessLost) || one);
  const depth = queueDepthOf(set.nodes[nodeIndex], kept, set);
  return depth < Infinity ? depth : null;
}

/** By gateway, and then by the bus that it sends on. */
export function portsOf(system: System, solved: readonly Solved[], method: Method) {
  const gateways = new Map<string, [string, PortAnalysis][]>();
  const buses = system.buses.map((bus) => ({
    ...bus,
    nodes: bus.nodes.map((node) => (forwards(node) ? { ...node, controller: 'fifo' as const, depth: Infinity } : node)),
  }));
  let asFifos: Solved[] | undefined;
  system.buses.forEach(({ bus, nodes }, busIndex) => {
    for (const [nodeIndex, node] of nodes.entries()) {
      if (!forwards(node)) continue;
      asFifos ??= solveSystem({ ...system, buses }, method);
      const [queueDepth, fifoDepth] = [solved, asFifos].map((some) => depthOf(some[busIndex], nodeIndex));
      const port = { controller: node.controller, queueDepth, fifoDepth };
      gateways.set(node.name, [...(gateways.get(node.name) ?? []), [bus.name as string, port]]);
    }
  });
  return Object.fromEntries([...gateways].map(([name, ports]) => [name, Object.fromEntries(ports)]));
}
