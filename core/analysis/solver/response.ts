/** One instance in a busy period: when its frame ends, from the start of that period, and its response time. */
export interface Finish {
  readonly end: number;
  readonly time: number;
}

export interface Bound {
  readonly time: number;
  readonly blocking: number;
  /** Which instance in the busy period takes that long, from 0. */
  readonly instance: number;
  /** Present if the bound comes from one busy period. No figure in it is too low. */
  readonly busy?: { readonly length: number; readonly instances: readonly Finish[] };
}

export type Response = (
  | Bound
  /** "unbounded" is proven; "no bound" only says that none could be justified. */
  | {
      readonly time: undefined;
      readonly kind: 'unbounded' | 'no bound';
      readonly reason: string;
      /** Present if all that is wrong is that its controller may lose it: the bound of the instances that are sent. */
      readonly unlessLost?: Bound;
      /** The reason lies on an earlier hop, and names it. */
      readonly inherited?: boolean;
    }
) & {
  /** The message was promised nothing, so its lack of a bound does not decide the verdict. */
  readonly excused?: boolean;
};

export function noBound(reason: string): Exclude<Response, Bound> {
  return { time: undefined, kind: 'no bound', reason };
}
