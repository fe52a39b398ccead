import { LIMITS } from '../../core/limits.js';
import type { Scenario } from '../../core/model/scenario.js';
import { TimeBase } from '../../core/wire/time-base.js';
import type { OutputFile } from '../output/output-file.js';
import { BusEdges, type Signal } from './bus-edges.js';
import { compareMoments, type Moment } from './moment.js';
import type { Trace } from './trace.js';
import { vcdHeader } from './vcd-header.js';

const NEWLINE = 10;
const HASH = 35;
const ZERO = 48;
const PIECE_BYTES = 8192;
/** Room for one slot of one bus: its time, and an edge of every signal, whose code has up to three characters. */
const SLOT_BYTES = 32 + 5 * (LIMITS.nodes + 1);

/** A value change dump of each bus and of what each node of the scenario drove. A bus-hour is gigabytes of it. */
export class VcdTrace implements Trace {
  readonly observers: readonly BusEdges[];
  private readonly unitNs: number;
  private readonly fractionDigits: number;
  private unwrittenHeader: string | undefined;
  private readonly piece = Buffer.alloc(PIECE_BYTES + SLOT_BYTES);
  private size = 0;
  /** The last time written. */
  private seconds = 0;
  private units = 0;

  constructor(
    private readonly file: OutputFile,
    buses: readonly Scenario[],
  ) {
    const { unitNs, codes, text } = vcdHeader(buses);
    this.unitNs = unitNs;
    this.fractionDigits = String(1e9 / unitNs).length - 1;
    this.unwrittenHeader = text;
    this.observers = buses.map(({ bus }, i) => new BusEdges(new TimeBase(bus), codes[i]));
  }

  /** The order is that of nanoseconds. A round may end within a unit, so the order of units would show where. */
  endRound(): void {
    if (this.unwrittenHeader !== undefined) this.file.write(this.unwrittenHeader);
    this.unwrittenHeader = undefined;
    for (let bus = this.earliest(); bus?.at !== undefined; bus = this.earliest()) {
      this.putTime(bus.at);
      bus.take(this);
      if (this.size >= PIECE_BYTES) this.flush();
    }
    this.flush();
  }

  /** sigrok cuts the last frame short unless a bare timestamp follows it. */
  finish(): void {
    const ends = this.observers.map(({ end }) => end);
    this.putTime(ends.sort(compareMoments)[ends.length - 1]);
    this.flush();
  }

  putEdge({ level, code }: Signal): void {
    const { piece } = this;
    piece[this.size++] = ZERO + level;
    for (let i = 0; i < code.length; i++) piece[this.size++] = code.charCodeAt(i);
    piece[this.size++] = NEWLINE;
  }

  /** The bus with the next edge; of several, the first. */
  private earliest(): BusEdges | undefined {
    let first: BusEdges | undefined;
    for (const bus of this.observers)
      if (bus.at !== undefined && (first?.at === undefined || compareMoments(bus.at, first.at) < 0)) first = bus;
    return first;
  }

  private flush(): void {
    this.file.write(this.piece.subarray(0, this.size));
    this.size = 0;
  }

  /** Seconds and the units past them are written one after the other, since their sum may lie beyond 2^53. */
  private putTime(at: Moment): void {
    const rounded = Math.round(at[1] / this.unitNs);
    const carry = rounded * this.unitNs === 1e9;
    const seconds = carry ? at[0] + 1 : at[0];
    const units = carry ? 0 : rounded;
    if (seconds === this.seconds && units === this.units) return;
    this.seconds = seconds;
    this.units = units;
    this.piece[this.size++] = HASH;
    if (seconds > 0) this.putDigits(seconds, 1);
    this.putDigits(units, seconds > 0 ? this.fractionDigits : 1);
    this.piece[this.size++] = NEWLINE;
  }

  /** `value` is below 2^31. */
  private putDigits(value: number, fewest: number): void {
    let digits = 1;
    for (let limit = 10; value >= limit; limit *= 10) digits++;
    const from = this.size;
    this.size += Math.max(digits, fewest);
    for (let at = this.size - 1, rest = value | 0; at >= from; at--, rest = (rest / 10) | 0)
      this.piece[at] = ZERO + (rest % 10);
  }
}
