/** With "unfit", a frame from another bus cannot be sent on this one, as 64 bytes cannot on a classical bus. */
export const DROP_REASONS = ['queue-full', 'overwritten', 'single-shot', 'withdrawn', 'no-reply', 'unfit'] as const;
export type DropReason = (typeof DROP_REASONS)[number];
