/** A bus time, rounded down to the nanosecond. It has two parts, since their sum may lie beyond 2^53. */
export type Moment = readonly [seconds: number, ns: number];

export function compareMoments(a: Moment, b: Moment): number {
  return a[0] - b[0] || a[1] - b[1];
}
