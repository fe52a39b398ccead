export const CHECKS = ['deadlines', 'agreement', 'order', 'no-duplicates'] as const;
export type CheckName = (typeof CHECKS)[number];

/** An1, An2 and An3. */
export const PROPERTIES = ['bounded-omissions', 'bounded-delay', 'bounded-inaccessibility'] as const;
export type PropertyName = (typeof PROPERTIES)[number];

export type Expectation = CheckName | PropertyName;
