const notLower = (now, before) => now === null || now > before;
const notHigher = (now, before) => now === null || now < before;

/**
 * The results of release f5e087a that were wrong. `lines` matches the start of a line of results.txt, and `allows`
 * says which way its value may have moved. Any other difference breaks users' programs.
 */
export const CORRECTIONS = [
  {
    reason: 'An error that only a sender sees can waste the longest frame on the bus, and so can a copy from SHARE',
    lines:
      /^\w+ (examples\/(vehicle|can-fd)|chaos-record|every-can-key).yaml .*(responseUs|boundUs|jitterUs|lowestBitrate)$/,
    allows: notLower,
  },
  {
    reason: 'A longer bound leaves less slack',
    lines: /^analyze (examples\/(vehicle|can-fd)|chaos-record|every-can-key).yaml .*slackUs$/,
    allows: notHigher,
  },
  {
    reason: 'Spare errors cost more for the same reason, and end where a node would turn error-passive',
    lines: /^analyze .*errorsAbsorbed$/,
    allows: notHigher,
  },
  {
    reason: 'Higher messages without a period were left out of the bounds of analyze',
    lines: /^analyze socketcand-record.yaml .*responseUs$/,
    allows: notLower,
  },
  {
    reason: 'The warning said that such messages were counted as blocking, and they were not',
    lines: /^analyze .* warnings.\d$/,
    allows: (_, before) => before.includes('counted as blocking'),
  },
  {
    reason: 'Listed releases were taken to come all at once, or at their shortest gap for ever. They do neither',
    lines: /^run trace.log .*boundUs$/,
    allows: (now, before) => now > 0 && now < before,
  },
  {
    reason: 'A deadline that was inferred from a log decided against the bus',
    lines: /^analyze trace.log (messages.\w+.)?(schedulable|deadlineUs|slackUs)$/,
    allows: (now) => now === true || now === null,
  },
  {
    reason: 'Warnings about a log count error frames rather than lines, and name the messages that show no period',
    lines: /^\w+ trace.log warnings.\d$/,
    allows: (now) => /left out 1 error frame$|too seldom or too briefly/.test(now),
  },
];
