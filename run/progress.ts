export interface Progress {
  readonly done: number;
  readonly total: number;
  readonly note: string;
}

/** Shows how far some work has got, by asking `poll` from time to time, until the returned function is called. */
export type ShowProgress = (poll: () => Progress) => () => void;
