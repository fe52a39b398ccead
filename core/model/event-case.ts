/** Which traffic decides: the cyclic alone, or also every event, as often as its `minGap` allows. */
export const EVENT_CASES = ['cyclic', 'worst'] as const;
export type EventCase = (typeof EVENT_CASES)[number];
