import { broadcastKey, SOFT_BAND } from '../../model/broadcast-format.js';
import { actsIdeal } from '../../model/controller-model.js';
import { Demand, HORIZON } from './demand.js';
import { errorCost, errorsInARow, hasErrors, mostErrors, outageCost } from './errors.js';
import type { Flow, FlowSet, PacedConnection } from './flows.js';
import { addPaced, cannotFit, transferTime } from './paced-transfers.js';

export type Response = (
  | { readonly time: number; readonly blocking: number; readonly instance: number }
  /** "unbounded" is proven; "no bound" only says that none could be justified. */
  | { readonly time: undefined; readonly kind: 'unbounded' | 'no bound'; readonly reason: string }
) & {
  /** The message was promised nothing, so its lack of a bound does not decide the verdict. */
  readonly excused?: boolean;
};

/** Of a message with listed releases, more instances than this in one busy period are taken to come all at once. */
const MOST_LISTED_INSTANCES = 64;

export function noBound(reason: string): Response {
  return { time: undefined, kind: 'no bound', reason };
}

/** What stands between one message and the bus. */
interface Contention {
  readonly demand: Demand;
  readonly blocking: number;
  /** What each load of the node's transmit buffer can cost: the copy, and a lower frame that slips in. */
  readonly reload: number;
  readonly perError: number;
  /** What comes once in a busy period, besides the blocking frame and the errors. */
  readonly once: number;
}

/** How late after its release a flow may first be offered at `level` or better. */
function jitterAt(level: number, other: Flow, sameNode: boolean): number {
  // A soft message has reached its best priority by its deadline.
  if (other.subject !== undefined && other.subject.reservation === undefined)
    return Math.max(other.jitter, other.deadline);
  return other.level > level || (other.copy > 0 && !sameNode) ? other.latestStart : other.jitter;
}

/** The longest frames that matter to a message. */
function surveyOf(flow: Flow, set: FlowSet, errors: boolean) {
  const { level, node } = flow;
  const longest = { blocking: set.leastBlocking, slippingIn: 0, ahead: flow.cost, unmerged: 0 };
  for (const other of set.flows) {
    const { cost, subject } = other;
    if (other.key <= level) {
      longest.ahead = Math.max(longest.ahead, cost);
      if (set.hasShare && !actsIdeal(other.node)) longest.unmerged = Math.max(longest.unmerged, cost);
      if (subject === undefined || subject.reservation !== undefined) continue;
      if (errors && level < broadcastKey(subject, SOFT_BAND.lowest)) {
        return noBound(`after an error, the soft message ${other.message.name} may come at any time`);
      }
    }
    longest.blocking = Math.max(longest.blocking, cost);
    // While the node loads its buffer, its own lower frames can come only from SHARE.
    if (other.node !== node || (set.hasShare && errors)) longest.slippingIn = Math.max(longest.slippingIn, cost);
  }
  return longest;
}

/** The message is taken to lose to everything up to its level, which is safe whatever order its node sends in. */
function contentionOf(flow: Flow, set: FlowSet, errors: boolean): Contention | Response {
  const { level, node } = flow;
  const longest = surveyOf(flow, set, errors);
  if ('time' in longest) return longest;
  const reload = flow.copy > 0 ? flow.copy + longest.slippingIn : 0;
  const demand = new Demand();
  let unsent = 0;
  for (const other of set.flows) {
    if (other.key > level || other === flow) continue;
    const sameNode = other.node === node;
    const jitter = jitterAt(level, other, sameNode);
    // A sibling that pre-empts needs two loads: its own, and that of the frame it pushed out.
    const loads = sameNode ? (node.abort ? 2 : 1) * reload : 0;
    const cost = other.frames * (other.cost + loads);
    if (other.paced !== undefined) {
      if (other === other.paced.flows[0]) addPaced(demand, other.paced, loads);
    } else if (other.unsent) unsent = Math.max(unsent, cost);
    else if (other.period === Infinity) demand.addFinite(cost, other.gap, jitter, other.count);
    else if (jitter < Infinity) demand.add(cost, other.period, jitter);
    else return noBound(`${other.message.name} goes first, and has no bound`);
  }
  const perError = errorCost(set, longest);
  // Errors up to the end of the message's own frame count.
  if (set.errors.interval < Infinity) demand.add(perError, set.errors.interval, flow.cost - set.bit);
  return { demand, blocking: longest.blocking, reload, perError, once: unsent + outageCost(set, longest) };
}

/** Each frame is sent within one busy period at its level, which a further frame behind all others would wait out. */
function pacedResponseOf(flow: Flow, connection: PacedConnection, set: FlowSet, extraErrors: number): Response {
  if (cannotFit(connection)) {
    const reason = 'its source has more to broadcast than fits, with the gaps that J1939 leaves between the frames';
    return { time: undefined, kind: 'unbounded', reason };
  }
  const behind = { ...flow, paced: undefined, frames: 1, period: Infinity, count: 1, jitter: 0 };
  const busy = responseOf(behind, set, extraErrors);
  if (busy.time === undefined) return noBound(busy.reason);
  const time = transferTime(flow, connection, busy.time - flow.cost, set);
  if (time === undefined)
    return noBound("with the waits for the bus, its source's broadcasts may not fit their periods");
  return time < HORIZON ? { ...busy, time } : noBound('a task that sends a broadcast of its source has no bound');
}

/**
 * Davis, Burns, Bril and Lukkien (2007): every instance in the busy period is examined. With a `limit` it gives up, with
 * no bound, as soon as a response is known to exceed that.
 */
export function responseOf(flow: Flow, set: FlowSet, extraErrors = 0, limit = HORIZON): Response {
  if (flow.paced !== undefined) return pacedResponseOf(flow, flow.paced, set, extraErrors);
  const errors = hasErrors(set, extraErrors);
  const defect = set.defects.always ?? (errors ? set.defects.afterError : undefined);
  if (defect !== undefined) return noBound(defect);
  const contention = contentionOf(flow, set, errors);
  if ('time' in contention) return contention;
  const { demand, blocking, reload, perError, once } = contention;
  const { cost, period, count, gap, jitter } = flow;
  const each = flow.frames * (cost + reload);
  /** What an instance takes before its last frame starts. */
  const lead = each - cost;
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
  const fixed = blocking + once + (set.errors.burst + extraErrors) * perError;
  const tooLong = noBound('its busy period is too long to follow');
  const instancesIn = (t: number) =>
    count === 1 || gap === 0 ? count : Math.min(count, Math.ceil((t + jitter) / gap));

  let worst = { time: 0, blocking, instance: 0 };
  let start = fixed + lead;
  for (let q = 0, instances = 1; q < instances; q++) {
    const together = q > 0 && period === Infinity && instances > MOST_LISTED_INSTANCES;
    if (together) q = instances - 1;
    const own = fixed + lead + q * each;
    const released = q === 0 || together ? 0 : q * gap;
    const queuing = demand.solve(
      start,
      (w) => own + demand.within(w + set.bit),
      Math.min(HORIZON, limit + released - jitter - cost),
    );
    if (queuing === undefined) return tooLong;
    const time = jitter + queuing - released + cost;
    if (time > worst.time) worst = { time, blocking, instance: q };
    start = queuing + each;
    if (q > 0) continue;
    const onlyFirst = count === 1 || (set.method !== 'revised' && period < Infinity);
    const busy = onlyFirst
      ? queuing + cost
      : demand.solve(queuing + cost, (t) => fixed + instancesIn(t) * each + demand.within(t));
    if (busy === undefined) return tooLong;
    const inARow = errorsInARow(set, extraErrors, busy, perError);
    if (inARow > mostErrors(set)) return noBound(`${inARow} errors in a row can make a node error-passive`);
    if (!onlyFirst) instances = instancesIn(busy);
  }
  return worst;
}

export function meetsDeadline(flow: Flow, set: FlowSet, extraErrors = 0): boolean {
  const { time } = responseOf(flow, set, extraErrors, Math.min(HORIZON, flow.deadline));
  return time !== undefined && time <= flow.deadline;
}
