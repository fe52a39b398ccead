import type { Commit } from '../../busd/observer.js';
import { findLevel, levelAt, type Line, RECESSIVE } from '../../core/link/line.js';
import type { TimeBase } from '../../core/time-base.js';
import type { OutputFile } from '../output-file.js';
import type { Trace } from './trace.js';

const SIGNAL_BITS = 10;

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

/** A value change dump of the bus and of what each node of the scenario drove. */
export class VcdTrace implements Trace {
  private readonly unitNs: number;
  private readonly codes: string[];
  private readonly levels: number[];
  private lastTick = -1;
  private endTick = 0;

  constructor(
    private readonly file: OutputFile,
    private readonly time: TimeBase,
    private readonly nodeNames: readonly string[],
  ) {
    this.unitNs = unitNsFor(time);
    this.codes = Array.from({ length: nodeNames.length + 1 }, (_, signal) => codeOf(signal));
    this.levels = this.codes.map(() => RECESSIVE);
  }

  onCommit({ start, count, wire, members, timeline }: Commit): void {
    if (this.lastTick < 0) this.writeHeader();
    this.endTick = timeline.tickAt(count);
    if (count === 0) return;
    // Each edge is one number, so that sorting puts them in order of time.
    const edges: number[] = [];
    this.findEdges(edges, 0, wire, count, levelAt(wire, count - 1));
    for (let node = 0; node < this.nodeNames.length; node++) {
      this.findEdges(edges, node + 1, members[node].drive?.levels, count, members[node].drove(start, count - 1));
    }
    let text = '';
    for (const edge of Uint32Array.from(edges).sort()) {
      const tick = timeline.tickAt(edge >>> SIGNAL_BITS);
      if (tick > this.lastTick) text += this.stamp(tick);
      text += `${edge & 1}${this.codes[(edge % (1 << SIGNAL_BITS)) >>> 1]}\n`;
      if (text.length < 8192) continue;
      this.file.write(text);
      text = '';
    }
    this.file.write(text);
  }

  /** sigrok cuts the last frame short unless a bare timestamp follows it. */
  finish(): void {
    if (this.endTick > this.lastTick) this.file.write(this.stamp(this.endTick));
  }

  private findEdges(edges: number[], signal: number, line: Line | undefined, count: number, lastLevel: number): void {
    const toggle = (offset: number) => edges.push((offset << SIGNAL_BITS) | (signal << 1) | (this.levels[signal] ^= 1));
    if (line === undefined) return void (this.levels[signal] === RECESSIVE || toggle(0));
    for (let at = 0; (at = findLevel(line, this.levels[signal] ^ 1, at, count - 1)) < count - 1;) toggle(at);
    if (lastLevel !== this.levels[signal]) toggle(count - 1);
  }

  private stamp(tick: number): string {
    this.lastTick = tick;
    const [seconds, ns] = this.time.split(tick);
    const units = seconds * (1e9 / this.unitNs) + Math.round(ns / this.unitNs);
    if (Number.isSafeInteger(units)) return `#${units}\n`;
    return `#${BigInt(seconds) * BigInt(1e9 / this.unitNs) + BigInt(Math.round(ns / this.unitNs))}\n`;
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
      ...['bus', ...names].map((name, signal) => `$var wire 1 ${this.codes[signal]} ${name} $end`),
      '$upscope $end',
      '$enddefinitions $end',
      '#0',
      ...this.codes.map((code) => `${RECESSIVE}${code}`),
    ];
    this.file.write(`${lines.join('\n')}\n`);
    this.lastTick = 0;
  }
}
