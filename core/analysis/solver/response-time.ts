import { examineBusyPeriod } from './busy-period.js';
import { contentionOf } from './contention.js';
import { HORIZON } from './demand.js';
import { hasErrors } from './errors.js';
import type { Flow, FlowSet, PacedConnection } from './flows.js';
import { cannotFit, transferTime } from './paced-transfers.js';
import { PhasedResponse } from './phased-response.js';
import { noBound, type Response } from './response.js';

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
  return time < HORIZON
    ? { ...busy, time, busy: undefined }
    : noBound('a task that sends a broadcast of its source has no bound');
}

function overloaded({ level, key }: Flow, reload: number): Response {
  if (reload > 0) return noBound("its controller's reloads may overload the bus");
  const where = level > key ? 'at the priority of the lowest frame that it may wait behind' : 'at its priority';
  return { time: undefined, kind: level > key ? 'no bound' : 'unbounded', reason: `the bus is overloaded ${where}` };
}

/**
 * The worst response. With a `limit` it only tells whether that is kept: it gives any bound within it, and gives up, with
 * no bound, as soon as a response is known to exceed it.
 */
export function responseOf(flow: Flow, set: FlowSet, extraErrors = 0, limit = HORIZON): Response {
  if (flow.paced !== undefined) return pacedResponseOf(flow, flow.paced, set, extraErrors);
  const defect = set.defects.always ?? (hasErrors(set, extraErrors) ? set.defects.afterError : undefined);
  if (defect !== undefined) return noBound(defect);
  const contention = contentionOf(flow, set, extraErrors);
  if ('time' in contention) return contention;
  if (contention.demand.saturatedWith(contention.each, flow.period)) return overloaded(flow, contention.reload);
  if (flow.jitter === Infinity) return noBound(`its ${flow.feed ? 'arrival' : 'task'} has no bound`);
  const plain = examineBusyPeriod(flow, set, contention, extraErrors, limit);
  if (!set.offsets?.schedules.length || (limit < HORIZON && plain.time !== undefined)) return plain;
  const phased = new PhasedResponse(flow, set, set.offsets, extraErrors).solve(limit);
  return (phased.time ?? Infinity) < (plain.time ?? Infinity) ? phased : plain;
}

export function meetsDeadline(flow: Flow, set: FlowSet, extraErrors = 0): boolean {
  const allowed = flow.deadline - flow.lag;
  const { time } = responseOf(flow, set, extraErrors, Math.min(HORIZON, allowed));
  return time !== undefined && time <= allowed;
}
