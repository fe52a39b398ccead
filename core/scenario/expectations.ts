export const CHECKS = ['deadlines', 'agreement', 'order', 'no-duplicates'] as const;
export type CheckName = (typeof CHECKS)[number];

/** An1, An2 and An3; and that a PROFIBUS ring has one token and one list of stations. */
export const PROPERTIES = ['bounded-omissions', 'bounded-delay', 'bounded-inaccessibility', 'ring'] as const;
export type PropertyName = (typeof PROPERTIES)[number];

export type Expectation = CheckName | PropertyName;
