export const CHECKS = ['deadlines', 'agreement', 'order', 'no-duplicates'] as const;
export type CheckName = (typeof CHECKS)[number];

/** An1, An2 and An3; that a PROFIBUS ring has one token and one list of stations; and that no program throws. */
export const PROPERTIES = [
  'bounded-omissions',
  'bounded-delay',
  'bounded-inaccessibility',
  'ring',
  'programs',
] as const;
export type PropertyName = (typeof PROPERTIES)[number];

export type Expectation = CheckName | PropertyName;
