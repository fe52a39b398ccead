import { broadcastKey, SOFT_BAND } from '../scenario/broadcast-format.js';
import { Demand, HORIZON } from './demand.js';
import type { Flow, FlowSet } from './flows.js';

export type Response =
  | { readonly time: number; readonly blocking: number; readonly instance: number }
  /** "unbounded" is proven; "no bound" only says that none could be justified. */
  | { readonly time: undefined; readonly kind: 'unbounded' | 'no bound'; readonly reason: string };

export function noBound(reason: string): Response {
  return { time: undefined, kind: 'no bound', reason };
}

/** What stands between one message and the bus. */
interface Contention {
  readonly demand: Demand;
  readonly blocking: number;
  /** What each load of the node's transmit buffer can cost: the copy, and a lower frame that slips in. */
  readonly reload: number;
  readonly errorCost: number;
}

/** How late after its release a flow may first be offered at `level` or better. */
function jitterAt(level: number, other: Flow, sameNode: boolean): number {
  // A soft message has reached its best priority by its deadline.
  if (other.subject !== undefined && other.subject.slot === undefined) return Math.max(other.jitter, other.deadline);
  return other.level > level || (other.copy > 0 && !sameNode) ? other.latestStart : other.jitter;
}

/** The message is taken to lose to everything up to its level, which is safe whatever order its node sends in. */
function contentionOf(flow: Flow, set: FlowSet): Contention | Response {
  const { level, node } = flow;
  const hasErrors = set.errors.burst > 0 || set.errors.interval < Infinity;
  let blocking = 0;
  let blockingByOthers = 0;
  let longestAhead = flow.cost;
  for (const other of set.flows) {
    const soft = other.subject !== undefined && other.subject.slot === undefined;
    if (other.key <= level) longestAhead = Math.max(longestAhead, other.cost);
    if (other.key <= level && !soft) continue;
    if (
      other.subject &&
      soft &&
      hasErrors &&
      other.key <= level &&
      level < broadcastKey(other.subject, SOFT_BAND.lowest)
    ) {
      return noBound(`after an error, the soft message ${other.message.name} may come at any time`);
    }
    blocking = Math.max(blocking, other.cost);
    if (other.node !== node) blockingByOthers = Math.max(blockingByOthers, other.cost);
  }
  const reload = flow.copy > 0 ? flow.copy + blockingByOthers : 0;
  const demand = new Demand();
  for (const other of set.flows) {
    if (other.key > level || other === flow) continue;
    const releases = other.period < Infinity ? 1 : set.countsReleases ? other.message.releases.length : 0;
    if (releases === 0) continue;
    const sameNode = other.node === node;
    const jitter = jitterAt(level, other, sameNode);
    if (jitter === Infinity && other.period < Infinity)
      return noBound(`${other.message.name} goes first, and has no bound`);
    // A sibling that pre-empts needs two loads: its own, and that of the frame it pushed out.
    demand.add(releases * (other.cost + (sameNode ? (node.abort ? 2 : 1) * reload : 0)), other.period, jitter);
  }
  const errorCost = set.errorRecovery + longestAhead;
  // Errors up to the end of the message's own frame count.
  if (set.errors.interval < Infinity) demand.add(errorCost, set.errors.interval, flow.cost - set.bit);
  return { demand, blocking, reload, errorCost };
}

/**
 * Davis, Burns, Bril and Lukkien (2007): every instance in the busy period is examined. With a `limit` it gives up, with
 * no bound, as soon as a response is known to exceed that.
 */
export function responseOf(flow: Flow, set: FlowSet, extraErrors = 0, limit = HORIZON): Response {
  const contention = contentionOf(flow, set);
  if ('time' in contention) return contention;
  const { demand, blocking, reload, errorCost } = contention;
  const { cost, period, jitter } = flow;
  const each = cost + reload;
  if (demand.saturatedWith(each, period)) {
    if (reload > 0) return noBound("its controller's reloads may overload the bus");
    const where =
      flow.level > flow.key ? 'at the priority of the lowest frame that it may wait behind' : 'at its priority';
    return {
      time: undefined,
      kind: flow.level > flow.key ? 'no bound' : 'unbounded',
      reason: `the bus is overloaded ${where}`,
    };
  }
  if (jitter === Infinity) return noBound('its task has no bound');
  const fixed = blocking + set.errors.inaccessibility + (set.errors.burst + extraErrors) * errorCost;
  const releases = set.countsReleases ? Math.max(1, flow.message.releases.length) : 1;
  const tooLong = noBound('its busy period is too long to follow');

  let worst = { time: 0, blocking, instance: 0 };
  let start = fixed + reload + (releases - 1) * each;
  for (let q = 0, instances = 1; q < instances; q++) {
    const own = fixed + reload + (q + releases - 1) * each;
    const released = q === 0 ? 0 : q * period;
    const queuing = demand.solve(
      start,
      (w) => own + demand.within(w + set.bit),
      Math.min(HORIZON, limit + released - jitter - cost),
    );
    if (queuing === undefined) return tooLong;
    const time = jitter + queuing - released + cost;
    if (time > worst.time) worst = { time, blocking, instance: q };
    start = queuing + each;
    if (q > 0 || set.method !== 'revised' || period === Infinity) continue;
    const busy = demand.solve(
      queuing + cost,
      (t) => fixed + Math.ceil((t + jitter) / period) * each + demand.within(t),
    );
    if (busy === undefined) return tooLong;
    instances = Math.ceil((busy + jitter) / period);
  }
  return worst;
}

export function meetsDeadline(flow: Flow, set: FlowSet, extraErrors = 0): boolean {
  const { time } = responseOf(flow, set, extraErrors, Math.min(HORIZON, flow.deadline));
  return time !== undefined && time <= flow.deadline;
}
