import { isStandIn } from '../../model/node-defaults.js';
import type { CanMessage } from '../../model/scenario.js';
import { gcd } from '../../wire/time-base.js';
import { HORIZON } from './demand.js';

/** In one cycle of a schedule. Each is a start to try, so the work grows faster than this does. */
const MOST_RELEASES = 8192;

/** Periodic messages of one node whose offsets hold them in step. */
export type Schedule = readonly CanMessage[];

export const lcm = (a: number, b: number) => (a / gcd(a, b)) * b;

/** Why a periodic message has no fixed place among those of its node. Undefined if it has one. */
export function whyUnscheduled({
  copy,
  sporadic,
  task,
  transfer,
  sender,
  class: kind,
}: CanMessage): string | undefined {
  if (copy && !copy.sampled) return 'a gateway forwards it as it comes';
  if (sporadic) return 'its period is only the least time between two releases';
  if (task !== undefined) return 'a task sends it';
  if (kind !== undefined) return 'it is a broadcast';
  if (transfer !== undefined) return 'it takes several frames';
  if (isStandIn(sender)) return 'its sender is not known';
  return undefined;
}

/**
 * The schedules of one node. That is a single one, unless the periods share no cycle that is short enough to go through.
 * Several are taken to run at any phase to each other, which is safe.
 */
export function schedulesOf(messages: readonly CanMessage[], partsPerNs: number): Schedule[] {
  const periodOf = ({ periodNs = Infinity }: CanMessage) => periodNs;
  const scheduled = messages.filter((message) => message.periodNs && whyUnscheduled(message) === undefined);
  const schedules: { messages: CanMessage[]; cycleNs: number; releases: number }[] = [];
  for (const message of scheduled.sort((a, b) => periodOf(a) - periodOf(b))) {
    const periodNs = periodOf(message);
    const joined = schedules.some((schedule) => {
      const cycleNs = lcm(schedule.cycleNs, periodNs);
      const releases = schedule.releases * (cycleNs / schedule.cycleNs) + cycleNs / periodNs;
      const fits = releases <= MOST_RELEASES && 4 * cycleNs * partsPerNs < HORIZON;
      if (!fits || schedule.messages[0].clock !== message.clock) return false;
      Object.assign(schedule, { cycleNs, releases }).messages.push(message);
      return true;
    });
    if (!joined) schedules.push({ messages: [message], cycleNs: periodNs, releases: 1 });
  }
  return schedules.map(({ messages }) => messages).filter(({ length }) => length > 1);
}
