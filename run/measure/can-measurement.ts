import type { CanCase, CanFinding } from '../../core/analysis/inaccessibility/can-inaccessibility.js';
import type { BitLabel } from '../../core/can/fields.js';
import {
  bytesToHex,
  DELIMITER_BITS,
  FLAG_BITS,
  type Frame,
  INTERMISSION_BITS,
  TAIL_BITS,
} from '../../core/can/frame.js';
import { labelFrame } from '../../core/can/frame-encoder.js';
import { findLongestFrame, findShortestFrame } from '../../core/can/frame-search.js';
import type { FrameShape } from '../../core/can/frame-time.js';
import type { BusSpec } from '../../core/model/scenario.js';
import { flagsOf } from '../../core/scenario/document/frame-document.js';
import type { FaultDocument, ScenarioDocument } from '../../core/scenario/schema/schema.js';
import { durationText } from '../../core/units.js';
import { extremes, type Measurement, runTrials, type Trial } from './trial.js';

const SOF = 20;
const SIGNAL_BITS = FLAG_BITS + DELIMITER_BITS;
/** The wire itself, the sender alone, one receiver, and all receivers. */
const VIEWS = [undefined, ['sender'], ['b'], ['b', 'c']];

const range = (from: number, to: number) => Array.from({ length: Math.max(0, to - from) }, (_, i) => from + i);
const flipsAt = (slots: number[]) => slots.flatMap((slot) => VIEWS.map((seenBy) => ({ kind: 'flip', slot, seenBy })));
const hasError = ({ signals }: Trial) => signals.some(({ type }) => type === 'error');

/** A sender and two receivers, with one frame to disturb. */
class Bench {
  readonly labels: BitLabel[];
  /** The first slot after EOF. */
  readonly end: number;

  constructor(
    private readonly bus: Pick<BusSpec, 'bitrate' | 'dataBitrate'>,
    private readonly frame: Frame,
    private readonly attempts: number,
  ) {
    this.labels = labelFrame(frame);
    this.end = SOF + this.labels.length - INTERMISSION_BITS;
  }

  /** Runs each set of faults, and keeps the runs in which the bus was inaccessible. */
  async run(faultSets: FaultDocument[][], oldRule: string[] = []): Promise<Trial[]> {
    const trials = await runTrials(faultSets.map((faults) => this.document(faults, oldRule)));
    return trials.filter(({ periods }) => periods.length > 0);
  }

  /** Where the paper has no place for a single flip's first flag as it is. */
  oddity({ signals: [first] }: Trial): CanFinding | undefined {
    if (first?.type !== 'error') return undefined;
    if (first.transmitter && first.error === 'form' && first.slot === this.end) return 'last-bit-form';
    // A receiver that has lost count of the bits finds its stuff error in the fixed-form tail.
    return first.error === 'stuff' && first.slot > this.end - TAIL_BITS ? 'late-stuff' : undefined;
  }

  /** The paper's scenario for a single flip, by the first flag. */
  classify(trial: Trial): CanCase | undefined {
    const [first] = trial.signals;
    const oddity = this.oddity(trial);
    // To the paper, whatever the transmitter reads back wrongly is a bit error, and a misread frame a form error.
    if (oddity !== undefined) return oddity === 'last-bit-form' ? 'bit' : 'form';
    return first?.type === 'error' ? first.error : undefined;
  }

  private document(faults: FaultDocument[], oldRule: string[]): ScenarioDocument {
    const { id, data } = this.frame;
    const bitsText = (bits: number) => durationText(Math.floor((bits * 1e9) / this.bus.bitrate));
    const messages = [{ name: 'm', id, ...flagsOf(this.frame), data: bytesToHex(data), at: bitsText(SOF) }];
    const rule = (name: string) => (oldRule.includes(name) ? { thirdIntermissionBit: 'overload' } : {});
    return {
      version: 1,
      bus: this.bus,
      duration: bitsText(200 + this.attempts * (this.labels.length + 40)),
      nodes: { sender: { ...rule('sender'), messages }, b: rule('b'), c: rule('c') },
      faults,
    };
  }
}

function requested(count: number, nodes: string[]): FaultDocument[] {
  return count === 0 ? [] : nodes.map((node) => ({ kind: 'overload', node, count }));
}

/**
 * Each further flip goes into the error frame of the one before, up to `reach` bits past its flags, where it does the
 * most or the least harm.
 */
async function consecutiveErrors(
  bench: Bench,
  first: Trial[],
  errors: number,
  pick: (trials: Trial[]) => Trial,
  reach = DELIMITER_BITS,
) {
  let best = pick(first);
  for (let flips = 1; flips < errors; flips++) {
    const faults = best.document.faults ?? [];
    const after = Math.max(Number(faults.at(-1)?.slot) + 1, best.signals[0].slot);
    const trials = await bench.run(
      flipsAt(range(after, best.lastDominant + 1 + reach)).map((flip) => [...faults, flip]),
    );
    const within = trials.filter(({ omissions, periods }) => omissions === 1 && periods.length === 1);
    if (within.length === 0) break;
    best = pick(within);
  }
  return best;
}

async function overloads(bench: Bench): Promise<[CanCase, Trial[]][]> {
  const { end } = bench;
  const everyone = ['sender', 'b', 'c'];
  const requests = [1, 2].flatMap((count) => [requested(count, ['b']), requested(count, ['b', 'c'])]);
  const reactive = await bench.run(
    flipsAt(range(end - 1, end + INTERMISSION_BITS)).map((flip) => [flip]),
    everyone,
  );
  const disturbed = requests.flatMap((faults) =>
    flipsAt(range(end, end + Number(faults[0].count) * (SIGNAL_BITS + 1))).map((flip) => [...faults, flip]),
  );
  // Only b sees the third intermission bit dominant. In the longer cases the others also misread its flag.
  const inconsistent = [0, 2].flatMap((count) => {
    const slot = end + count * (SIGNAL_BITS + 1) + 2;
    const faults = [...requested(count, ['b']), { kind: 'flip', slot, seenBy: ['b'] }];
    return [
      faults,
      ...range(1, FLAG_BITS + 1).map((bit) => [...faults, { kind: 'flip', slot: slot + bit, seenBy: ['sender', 'c'] }]),
    ];
  });
  return [
    ['overload', await bench.run(requests)],
    ['reactive-overload', reactive.filter((trial) => !hasError(trial))],
    ['overload-form', (await bench.run(disturbed)).filter(hasError)],
    ['inconsistent-overload', (await bench.run(inconsistent, ['b'])).filter(hasError)],
  ];
}

async function provoke(bench: Bench, omissionDegree: number): Promise<[CanCase | CanFinding, Trial[]][]> {
  const single = await bench.run(flipsAt(range(SOF, bench.end)).map((flip) => [flip]));
  const destroying = single.filter(({ omissions }) => omissions === 1);
  const longest = (trials: Trial[]) => trials.reduce((a, b) => (b.longestUs > a.longestUs ? b : a));
  const shortest = (trials: Trial[]) => trials.reduce((a, b) => (b.longestUs < a.longestUs ? b : a));
  const repeated = [longest(destroying), shortest(destroying)].map(({ document }) => {
    const [{ slot, seenBy }] = document.faults ?? [];
    return [
      {
        kind: 'flip',
        message: 'm',
        attempt: `1-${omissionDegree}`,
        field: 'frame',
        bit: Number(slot) - SOF + 1,
        seenBy,
      },
    ];
  });
  return [
    ...(['bit', 'stuff', 'crc', 'form', 'ack'] as const).map((key): [CanCase, Trial[]] => [
      key,
      destroying.filter((trial) => bench.classify(trial) === key),
    ]),
    ...(await overloads(bench)),
    [
      'consecutive',
      [
        await consecutiveErrors(bench, destroying, omissionDegree, longest),
        await consecutiveErrors(bench, destroying, Math.min(2, omissionDegree), shortest),
      ],
    ],
    ['successive', await bench.run(repeated)],
    ...(['late-stuff', 'last-bit-form'] as const).map((key): [CanFinding, Trial[]] => [
      key,
      destroying.filter((trial) => bench.oddity(trial) === key),
    ]),
    [
      'consecutive-intermission',
      [await consecutiveErrors(bench, destroying, omissionDegree, longest, DELIMITER_BITS + INTERMISSION_BITS)],
    ],
    ['transmitter-failure', await bench.run([[{ kind: 'transmitter-failure', node: 'sender' }]])],
    ['receiver-failure', await bench.run([[{ kind: 'receiver-failure', node: 'b' }]])],
  ];
}

/** Provokes the 13 scenarios, and what they leave out, on the shortest and the longest frame, and keeps the extremes of each. */
export async function measureCan(
  bus: Pick<BusSpec, 'bitrate' | 'dataBitrate'>,
  shape: FrameShape,
  omissionDegree: number,
) {
  const frames = [findShortestFrame(shape), findLongestFrame(shape)];
  const trials = new Map<string, Trial[]>();
  for (const frame of frames) {
    const bench = new Bench(bus, frame, Math.max(omissionDegree, 16) + 2);
    for (const [key, found] of await provoke(bench, omissionDegree))
      trials.set(key, [...(trials.get(key) ?? []), ...found]);
  }
  const measurements = new Map<string, Measurement | undefined>(
    [...trials].map(([key, found]) => [key, extremes(found)]),
  );
  return { frames, measurements };
}
