import type { TimeBase } from '../wire/time-base.js';
import type { Message } from './scenario.js';

/** How many instances of a message the scenario releases before `tick`. */
export function releasesBefore({ periodNs, offsetNs, releases }: Message, tick: number, time: TimeBase): number {
  let count = 0;
  if (periodNs === undefined) {
    while (count < releases.length && time.ceilTick(releases[count].atNs) < tick) count++;
  } else {
    count = Math.max(0, Math.floor((time.toUs(tick - 1) * 1000 - offsetNs) / periodNs) - 1);
    while (time.ceilTick(offsetNs, count, periodNs) < tick) count++;
  }
  return count;
}

/** The first release, from which sender, receivers and calendar all count a hard message's instances. */
export function originNs({ releases, offsetNs }: Message): number {
  return releases[0]?.atNs ?? offsetNs;
}
