import { broadcastKey, SOFT_BAND } from '../../model/broadcast-format.js';
import { actsIdeal } from '../../model/controller-model.js';
import { Demand } from './demand.js';
import { addDuplicates } from './duplicates.js';
import { errorCost, hasErrors, outageCost } from './errors.js';
import type { Flow, FlowSet } from './flows.js';
import { addPaced } from './paced-transfers.js';
import { noBound, type Response } from './response.js';

/** What stands between one message and the bus. */
export interface Contention {
  readonly demand: Demand;
  readonly blocking: number;
  /** What each load of the node's transmit buffer can cost: the copy, and a lower frame that slips in. */
  readonly reload: number;
  readonly perError: number;
  /** The assumed time without the bus, with its after-effects. */
  readonly outage: number;
  /** The longest of the messages ahead that nothing in the scenario sends. */
  readonly unsent: number;
  /** The blocking frame, `outage`, `unsent`, and the errors that may come at any time. */
  readonly fixed: number;
  /** What one instance of the message itself takes. */
  readonly each: number;
}

/** Where the work of another flow is counted, if not in the common demand. */
export type DemandOf = (other: Flow) => Demand | undefined;

/** How late after its release a flow may first be offered at `level` or better. */
export function jitterAt(level: number, other: Flow, sameNode: boolean): number {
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
export function contentionOf(
  flow: Flow,
  set: FlowSet,
  extraErrors: number,
  demandOf?: DemandOf,
): Contention | Response {
  const { level, node } = flow;
  const longest = surveyOf(flow, set, hasErrors(set, extraErrors));
  if ('time' in longest) return longest;
  const reload = flow.copy > 0 ? flow.copy + longest.slippingIn : 0;
  const demand = new Demand();
  // A sibling that pre-empts needs two loads: its own, and that of the frame it pushed out.
  const siblingLoads = (node.abort ? 2 : 1) * reload;
  let unsent = 0;
  for (const other of set.flows) {
    if (other.key > level || other === flow) continue;
    const sameNode = other.node === node;
    const jitter = jitterAt(level, other, sameNode);
    const loads = sameNode ? siblingLoads : 0;
    const cost = other.frames * (other.cost + loads);
    const counted = demandOf?.(other) ?? demand;
    if (other.paced !== undefined) {
      if (other === other.paced.flows[0]) addPaced(counted, other.paced, loads);
    } else if (other.unsent) unsent = Math.max(unsent, cost);
    else if (other.period === Infinity) counted.addFinite(cost, other.gap, jitter, other.count);
    else if (jitter < Infinity) counted.add(cost, other.period, jitter);
    else return noBound(`${other.message.name} goes first, and has no bound`);
  }
  const costOf = (copy: Flow) => (copy.key > level ? 0 : copy.cost + (copy.node === node ? siblingLoads : 0));
  const jitterOf = (copy: Flow) => (copy === flow ? flow.jitter : jitterAt(level, copy, copy.node === node));
  if (!addDuplicates(demand, set.duplicators, costOf, jitterOf))
    return noBound('duplicates of a copy that has no bound go first');
  const perError = errorCost(set, longest);
  // Errors up to the end of the message's own frame count.
  if (set.errors.interval < Infinity) demand.add(perError, set.errors.interval, flow.cost - set.bit);
  const [{ blocking }, outage] = [longest, outageCost(set, longest)];
  const fixed = blocking + outage + unsent + (set.errors.burst + extraErrors) * perError;
  return { demand, blocking, reload, perError, outage, unsent, fixed, each: flow.frames * (flow.cost + reload) };
}
