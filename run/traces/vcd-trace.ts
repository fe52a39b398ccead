import type { Commit } from '../../busd/observe/commit.js';
import { LIMITS } from '../../core/limits.js';
import { type Line, RECESSIVE, wordsFor } from '../../core/wire/line.js';
import type { TimeBase } from '../../core/wire/time-base.js';
import type { OutputFile } from '../output/output-file.js';
import type { Trace } from './trace.js';

/** sigrok makes a sample of every unit, so the unit is as coarse as ten samples a bit, and exact edges, allow. */
function unitNsFor({ ticksPerSecond, nominalTicks, dataTicks }: TimeBase): number {
  const bitsNs = [nominalTicks, dataTicks].map((ticks) => (ticks * 1e9) / ticksPerSecond);
  const units = [100_000, 10_000, 1000, 100, 10, 1];
  const fits = (unit: number) =>
    bitsNs[1] >= 100 * unit || (bitsNs[1] >= 10 * unit && bitsNs.every((ns) => ns % unit === 0));
  return units.find(fits) ?? 1;
}

function codeOf(signal: number): string {
  return String.fromCharCode(33 + (signal % 94)) + (signal >= 94 ? codeOf(Math.floor(signal / 94)) : '');
}

const NEWLINE = 10;
const HASH = 35;
const ZERO = 48;
const PIECE_BYTES = 8192;
/** Room for one slot: its time, and an edge of every signal. */
const SLOT_BYTES = 32 + 4 * (LIMITS.nodes + 1);

class Signal {
  /** Its level in the last slot written. */
  level = RECESSIVE;
  /** Its levels in the window. */
  line: Line | undefined = undefined;
  /** The slots of the word in hand in which it changes. */
  edges = 0;

  constructor(readonly code: string) {}

  /** Sets `edges` for the word at `index` of a window with `count` slots. */
  findEdges(index: number, count: number): number {
    const left = count - 32 * index;
    let word = this.line === undefined ? -1 : this.line[index];
    // Past the window's end it stays at its last level.
    if (left < 32) word = word << (left - 1) < 0 ? word | (-1 >>> left) : word & ~(-1 >>> left);
    return (this.edges = word ^ ((word >>> 1) | (this.level << 31)));
  }
}

/** A value change dump of the bus and of what each node of the scenario drove. A bus-hour is gigabytes of it. */
export class VcdTrace implements Trace {
  readonly needsLevels = true;
  private readonly unitNs: number;
  private readonly fractionDigits: number;
  private readonly signals: Signal[];
  private readonly piece = Buffer.alloc(PIECE_BYTES + SLOT_BYTES);
  private size = 0;
  private lastTick = -1;
  private endTick = 0;

  constructor(
    private readonly file: OutputFile,
    private readonly time: TimeBase,
    private readonly nodeNames: readonly string[],
  ) {
    this.unitNs = unitNsFor(time);
    this.fractionDigits = String(1e9 / this.unitNs).length - 1;
    this.signals = Array.from({ length: nodeNames.length + 1 }, (_, signal) => new Signal(codeOf(signal)));
  }

  onCommit({ count, wire, nodes, timeline }: Commit): void {
    if (this.lastTick < 0) this.writeHeader();
    this.endTick = timeline.tickAt(count);
    if (count === 0) return;
    this.signals.forEach((signal, i) => (signal.line = i === 0 ? wire : nodes[i - 1].drove));
    const changing: Signal[] = [];
    for (let index = 0; index < wordsFor(count); index++) {
      let slots = 0;
      let signalCount = 0;
      for (const signal of this.signals) {
        if (signal.findEdges(index, count) === 0) continue;
        slots |= signal.edges;
        changing[signalCount++] = signal;
      }
      while (slots !== 0) {
        const bit = Math.clz32(slots);
        slots ^= 1 << (31 - bit);
        this.putTime(timeline.tickAt(32 * index + bit));
        for (let i = 0; i < signalCount; i++) if (changing[i].edges << bit < 0) this.putEdge(changing[i]);
        if (this.size >= PIECE_BYTES) this.flush();
      }
    }
    this.flush();
  }

  /** sigrok cuts the last frame short unless a bare timestamp follows it. */
  finish(): void {
    this.putTime(this.endTick);
    this.flush();
  }

  private flush(): void {
    this.file.write(this.piece.subarray(0, this.size));
    this.size = 0;
  }

  private putEdge(signal: Signal): void {
    const { piece } = this;
    piece[this.size++] = ZERO + (signal.level ^= 1);
    for (let i = 0; i < signal.code.length; i++) piece[this.size++] = signal.code.charCodeAt(i);
    piece[this.size++] = NEWLINE;
  }

  /** Seconds and the units past them are written one after the other, since their sum may lie beyond 2^53. */
  private putTime(tick: number): void {
    if (tick <= this.lastTick) return;
    this.lastTick = tick;
    const [whole, ns] = this.time.split(tick);
    const rounded = Math.round(ns / this.unitNs);
    const carry = rounded * this.unitNs === 1e9;
    const seconds = carry ? whole + 1 : whole;
    this.piece[this.size++] = HASH;
    if (seconds > 0) this.putDigits(seconds, 1);
    this.putDigits(carry ? 0 : rounded, seconds > 0 ? this.fractionDigits : 1);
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

  private writeHeader(): void {
    const taken = new Set<string>();
    const names = this.nodeNames.map((name, i) => {
      const plain = `${name.replace(/\W/g, '_')}_tx`;
      return taken.has(plain) ? `${plain}${i}` : (taken.add(plain), plain);
    });
    const lines = [
      '$version bitslot $end',
      `$timescale ${this.unitNs >= 1000 ? `${this.unitNs / 1000} us` : `${this.unitNs} ns`} $end`,
      '$scope module bitslot $end',
      ...['bus', ...names].map((name, signal) => `$var wire 1 ${this.signals[signal].code} ${name} $end`),
      '$upscope $end',
      '$enddefinitions $end',
      '#0',
      ...this.signals.map(({ code }) => `${RECESSIVE}${code}`),
    ];
    this.file.write(`${lines.join('\n')}\n`);
    this.lastTick = 0;
  }
}
