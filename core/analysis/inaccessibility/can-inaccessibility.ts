import { STUFF_RUN } from '../../can/bit-stuffing.js';
import { ERROR_STEP, PASSIVE_THRESHOLD } from '../../can/fault-confinement.js';
import { DELIMITER_BITS, EOF_BITS, FLAG_BITS, INTERMISSION_BITS, TAIL_BITS } from '../../can/frame.js';
import { type FrameShape, worstCaseTicks } from '../../can/frame-time.js';
import type { TimeBase } from '../../wire/time-base.js';

export const CAN_SCENARIOS = {
  bit: 'Bit error',
  stuff: 'Stuff error',
  crc: 'CRC error',
  form: 'Form error',
  ack: 'ACK error',
  overload: 'Requested overload',
  'reactive-overload': 'Reactive overload',
  'overload-form': 'Overload form error',
  'inconsistent-overload': 'Inconsistent overload',
  consecutive: 'Consecutive errors',
  successive: 'Successive errors',
  'transmitter-failure': 'Transmitter failure',
  'receiver-failure': 'Receiver failure',
} as const;

export type CanCase = keyof typeof CAN_SCENARIOS;

/** Something that happens on the bus, and that one of a paper's scenarios leaves out. */
export interface Gap<Case extends string> {
  readonly title: string;
  /** The scenario whose bound a reader would expect to cover it. */
  readonly scenario: Case;
  readonly note: string;
}

export const CAN_FINDINGS = {
  'late-stuff': {
    title: 'Stuff error after the CRC',
    scenario: 'stuff',
    note: "A receiver that misreads the frame's length finds it as late as EOF. The table above files it under form errors.",
  },
  'last-bit-form': {
    title: 'Form error in the last EOF bit',
    scenario: 'form',
    note: 'Only the transmitter takes that bit for an error. The table above files it under bit errors.',
  },
  'consecutive-intermission': {
    title: 'Consecutive errors, into the intermission',
    scenario: 'consecutive',
    note: 'Equation 18 allows 20 bits for each further error. One that a node sees in the intermission costs 22.',
  },
} as const satisfies Record<string, Gap<CanCase>>;

export type CanFinding = keyof typeof CAN_FINDINGS;

export interface Bound {
  /** Null where the paper gives no best case. */
  readonly minUs: number | null;
  readonly maxUs: number;
}

/** An empty data frame without a dynamic stuff bit, from SOF to EOF. */
function shortestFrameTicks({ extended, fd, brs }: FrameShape, { nominalTicks, dataTicks }: TimeBase): number {
  if (!fd) return (extended ? 64 : 44) * nominalTicks;
  // SOF to BRS, and ACK to EOF; between them ESI, DLC and the 28 bits from stuff count to CRC delimiter.
  return ((extended ? 36 : 17) + 9) * nominalTicks + 33 * (brs ? dataTicks : nominalTicks);
}

/**
 * Equations 1 to 23 of Rufino and Veríssimo, "Hard Real-Time Operation of CAN" (1997), for frames up to `longest`.
 * The report predates CAN FD, which signals CRC and ACK errors one bit later; that bit is added.
 */
export function canInaccessibility(
  longest: FrameShape,
  omissionDegree: number,
  time: TimeBase,
): Record<CanCase, Bound> {
  const bit = time.nominalTicks;
  const ifs = INTERMISSION_BITS * bit;
  const efs = TAIL_BITS * bit;
  const eof = EOF_BITS * bit;
  const late = longest.fd ? bit : 0;
  const data = { bc: shortestFrameTicks(longest, time), wc: worstCaseTicks(longest, time) - ifs };
  // Error and overload frames have the same form: flags that overlap to 6 to 12 bits, and a delimiter.
  const signal = { bc: (FLAG_BITS + DELIMITER_BITS) * bit, wc: (2 * FLAG_BITS + DELIMITER_BITS) * bit };
  const earliestStuffError = (STUFF_RUN + 1) * bit + signal.bc + ifs;
  const attempt = data.wc + signal.wc + ifs;
  const bound = (best: number | null, worst: number) => ({ minUs: best && time.toUs(best), maxUs: time.toUs(worst) });
  return {
    bit: bound(bit + signal.bc + ifs, attempt), // 1, 2
    stuff: bound(earliestStuffError, attempt - efs), // 3, 4
    crc: bound(data.bc - eof + signal.bc + ifs, attempt - eof + late), // 5
    form: bound(data.bc - efs + bit + signal.bc + ifs, attempt - bit), // 6, 7
    ack: bound(data.bc - efs + 2 * bit + signal.bc + ifs, attempt - efs + 2 * bit + late), // 8
    overload: bound(signal.bc, 2 * signal.wc), // 9, 10
    'reactive-overload': bound(signal.bc, signal.wc + ifs), // 11, 12
    'overload-form': bound(bit + signal.bc, 3 * signal.wc), // 13, 14
    'inconsistent-overload': bound(earliestStuffError, 2 * signal.wc + attempt - bit), // 15, 16
    consecutive: bound(2 * bit + signal.bc + ifs, data.wc + omissionDegree * signal.wc + ifs), // 17, 18
    successive: bound(null, omissionDegree * attempt), // 19
    'transmitter-failure': bound(null, Math.ceil(PASSIVE_THRESHOLD / ERROR_STEP) * attempt), // 20, 21
    'receiver-failure': bound(null, Math.ceil(PASSIVE_THRESHOLD / (1 + ERROR_STEP)) * attempt), // 22, 23
  };
}
