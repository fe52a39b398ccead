import { arbitrationKey } from '../../can/frame.js';
import { ERROR_RECOVERY_BITS, worstCaseTicks } from '../../can/frame-time.js';
import {
  addressBits,
  addressOf,
  broadcastKey,
  DEADLINE_MODULUS,
  HARD_PRIORITY,
  MAX_SENDERS,
} from '../../model/broadcast-format.js';
import { originNs } from '../../model/releases.js';
import type { BroadcastSpec, BusSpec, CanMessage, Subject } from '../../model/scenario.js';
import { formatUs } from '../../units.js';
import { TimeBase } from '../../wire/time-base.js';
import type { ParsedScenario } from '../schema/schema.js';
import type { Refuse } from '../source.js';
import { planCalendar } from './calendar.js';

/** About the shortest extended frame: deadlines closer than that gain nothing from being told apart. */
const LEAST_QUANTUM_BITS = 64;
const DEFAULT_TIMEOUT_BITS = 1000;

type RefuseFor = (message: CanMessage) => Refuse;

export function resolveBroadcast(
  parsed: ParsedScenario['broadcast'] = {},
  bus: BusSpec,
  messages: readonly CanMessage[],
  refuseFor: RefuseFor,
): BroadcastSpec | undefined {
  const ordered = messages.filter((message) => message.class !== undefined);
  if (ordered.length === 0) return undefined;
  const time = new TimeBase(bus);
  const { scheme = 'deadline', omissionDegree = 1 } = parsed;
  const senders = [...new Set(ordered.map(({ sender }) => sender))];
  const byAddress = new Map<number, CanMessage>();
  const subjects = ordered.map((message): Subject => {
    const subject = { message, senderNumber: senders.indexOf(message.sender), subject: message.id };
    const twin = byAddress.get(addressBits(subject));
    if (twin) refuseFor(message)('id', `${twin.name} of the same node has this subject`, 'Give each its own.');
    if (subject.senderNumber >= MAX_SENDERS)
      refuseFor(message)('class', `more than ${MAX_SENDERS} nodes broadcast`, 'Use fewer.');
    byAddress.set(addressBits(subject), message);
    return subject;
  });
  const plain = messages.filter((message) => message.class === undefined);
  for (const message of plain) {
    const lookalike = byAddress.get(addressOf(scheme, message));
    if (lookalike)
      refuseFor(message)('id', `receivers would take it for the broadcast ${lookalike.name}`, 'Change one of the two.');
  }

  const softDeadlines = ordered.map((message) =>
    message.class === 'soft' ? time.ceilTick(message.deadlineNs ?? 0) : 0,
  );
  // Half of the header's range is for the deadline, and half for lateness.
  const quantumTicks = Math.max(
    LEAST_QUANTUM_BITS * time.nominalTicks,
    Math.ceil(Math.max(...softDeadlines) / (DEADLINE_MODULUS / 2)),
  );
  const timeoutTicks =
    parsed.timeout === undefined ? DEFAULT_TIMEOUT_BITS * time.nominalTicks : time.ceilTick(parsed.timeout);
  const calendar =
    scheme === 'deadline' ? reserveCalendar(subjects, messages, omissionDegree, time, refuseFor) : undefined;
  return {
    scheme,
    omissionDegree,
    quantumTicks,
    timeoutTicks,
    subjects: subjects.map((s) => ({ ...s, reservation: calendar?.get(s) })),
  };
}

function reserveCalendar(
  subjects: readonly Subject[],
  messages: readonly CanMessage[],
  k: number,
  time: TimeBase,
  refuseFor: RefuseFor,
) {
  const hard = subjects.filter(({ message }) => message.class === 'hard');
  const longest = (some: readonly CanMessage[]) =>
    some.reduce((most, message) => Math.max(most, worstCaseTicks(message, time)), 0);
  // The reservation starts on a slot boundary, and a frame that began just before has to end first.
  const leadIn = time.nominalTicks + longest(messages.filter((message) => message.class !== 'hard'));
  const reservations = hard.map((subject) => {
    const { message } = subject;
    const key = broadcastKey(subject, HARD_PRIORITY);
    const rival = messages.find((other) => other.class === undefined && arbitrationKey(other) < key);
    if (rival)
      refuseFor(rival)(
        'id',
        `it would win the bus from the hard message ${message.name}`,
        'Give it a higher identifier.',
      );
    const frame = worstCaseTicks(message, time);
    const ticks = leadIn + k * (frame + ERROR_RECOVERY_BITS * time.nominalTicks) + frame;
    return {
      name: message.name,
      originNs: originNs(message),
      periodNs: message.periodNs,
      earliestNs: message.jitterNs,
      deadlineNs: message.deadlineNs ?? 0,
      lengthNs: Math.ceil((ticks * time.partsPerTick) / time.partsPerNs),
    };
  });
  const calendar = planCalendar(reservations);
  if (calendar instanceof Map) {
    return new Map(reservations.map((r, i) => [hard[i], { phaseNs: calendar.get(r) ?? 0, lengthNs: r.lengthNs }]));
  }
  const { reservation, others } = calendar;
  const need = `the calendar has no room for its slot of ${formatUs(reservation.lengthNs / 1000)} (omission degree ${k})`;
  const why =
    others.length > 0
      ? `it conflicts with ${others.map(({ name }) => name).join(', ')}`
      : 'its deadline or period is too short';
  const remedy =
    'Lengthen deadlines, make the periods multiples of each other, or lower "broadcast: { omissionDegree }".';
  return refuseFor(hard[reservations.findIndex((r) => r === reservation)].message)('class', `${need}: ${why}`, remedy);
}
