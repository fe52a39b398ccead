const responses = (byName) =>
  Object.fromEntries(Object.entries(byName).map(([name, us]) => [name, { maxResponseUs: us }]));

/** The right answers for the files in ../shared/cases, from an independent slot-by-slot model. */
export const CASES = {
  'arbitration.yaml': { errorFrames: 0, messages: responses({ high: 55, mid: 114, low: 172 }) },
  'lone-node.yaml': { frames: 0, nodes: { a: { tec: 128, state: 'error-passive', busOffs: 0 } } },
  'duplicate.yaml': {
    messages: responses({ m: 235 }),
    inaccessibility: { count: 1, totalUs: 126 },
    nodes: { a: { tec: 7 }, b: { received: 1, rec: 8 }, c: { received: 2, rec: 0 } },
    checks: { 'no-duplicates': { ok: false }, agreement: { ok: true } },
  },
  'omission.yaml': {
    failed: ['agreement'],
    nodes: { a: { state: 'crashed' }, b: { received: 0 }, c: { received: 1 } },
  },
  'omission-masked.yaml': {
    ok: true,
    nodes: { a: { state: 'crashed' }, b: { received: 1 }, c: { received: 2 }, s: { sent: 1 } },
  },
  'reordering.yaml': {
    failed: ['order'],
    messages: responses({ urgent: 132, m: 294 }),
    nodes: { b: { received: 2 }, c: { received: 3 } },
  },
  'second-instance-seen.yaml': { messages: { C: { minResponseUs: 2896, maxResponseUs: 3264, deadlineMisses: 1 } } },
};
