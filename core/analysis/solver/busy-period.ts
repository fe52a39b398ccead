import type { Contention } from './contention.js';
import { HORIZON } from './demand.js';
import { errorsInARow, mostErrors } from './errors.js';
import type { Flow, FlowSet } from './flows.js';
import { type Finish, noBound, type Response } from './response.js';

/** Of a message with listed releases, more instances than this in one busy period are taken to come all at once. */
const MOST_LISTED_INSTANCES = 64;

export const TOO_LONG = noBound('its busy period is too long to follow');

/** The lack of a bound, if a busy period of this length has room for too many errors. */
export function tooManyErrors(set: FlowSet, extraErrors: number, busy: number, perError: number): Response | undefined {
  const inARow = errorsInARow(set, extraErrors, busy, perError);
  return inARow > mostErrors(set) ? noBound(`${inARow} errors in a row can make a node error-passive`) : undefined;
}

/** Davis, Burns, Bril and Lukkien (2007): every instance in the busy period is examined. The first one starts it. */
export function examineBusyPeriod(
  flow: Flow,
  set: FlowSet,
  { demand, blocking, perError, fixed, each }: Contention,
  extraErrors: number,
  limit: number,
): Response {
  const { cost, period, count, gap, jitter } = flow;
  /** What an instance takes before its last frame starts. */
  const lead = each - cost;
  const instancesIn = (t: number) =>
    count === 1 || gap === 0 ? count : Math.min(count, Math.ceil((t + jitter) / gap));

  const busy = { length: 0, instances: [] as Finish[] };
  let worst = { time: 0, blocking, instance: 0, busy };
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
    if (queuing === undefined) return TOO_LONG;
    const time = jitter + queuing - released + cost;
    if (time > worst.time) worst = { time, blocking, instance: q, busy };
    busy.instances.push({ end: queuing + cost, time });
    start = queuing + each;
    if (q > 0) continue;
    const onlyFirst = count === 1 || (set.method !== 'revised' && period < Infinity);
    const length = onlyFirst
      ? queuing + cost
      : demand.solve(queuing + cost, (t) => fixed + instancesIn(t) * each + demand.within(t));
    if (length === undefined) return TOO_LONG;
    const passive = tooManyErrors(set, extraErrors, length, perError);
    if (passive !== undefined) return passive;
    busy.length = length;
    if (!onlyFirst) instances = instancesIn(length);
  }
  return worst;
}
