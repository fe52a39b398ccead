import type { BusSpec, Scenario } from '../../core/model/scenario.js';
import { RECESSIVE } from '../../core/wire/line.js';
import { TimeBase } from '../../core/wire/time-base.js';
import { interfaceNames } from './interface-names.js';

const UNITS_NS = [100_000, 10_000, 1000, 100, 10, 1];

/**
 * sigrok makes a sample of every unit, so the unit is as coarse as ten samples a bit, and exact edges, allow. A hundred
 * samples do instead of exact edges for a plain `bus`, and where a bit is no whole number of nanoseconds.
 */
function unitNsOf(bus: BusSpec): number {
  const { ticksPerSecond, nominalTicks, dataTicks } = new TimeBase(bus);
  const bitsNs = [nominalTicks, dataTicks].map((ticks) => (ticks * 1e9) / ticksPerSecond);
  const mayRound = bus.name === undefined || !bitsNs.every(Number.isInteger);
  const fits = (unit: number) =>
    (mayRound && bitsNs[1] >= 100 * unit) || (bitsNs[1] >= 10 * unit && bitsNs.every((ns) => ns % unit === 0));
  return UNITS_NS.find(fits) ?? 1;
}

function codeOf(signal: number): string {
  return String.fromCharCode(33 + (signal % 94)) + (signal >= 94 ? codeOf(Math.floor(signal / 94)) : '');
}

/** As identifiers. Those that are then alike are told apart by their place. */
function distinct(names: readonly string[]): string[] {
  const taken = new Set<string>();
  return names.map((name, i) => {
    const plain = name.replace(/\W/g, '_');
    return taken.has(plain) ? `${plain}${i}` : (taken.add(plain), plain);
  });
}

export interface VcdHeader {
  readonly unitNs: number;
  /** For each bus: the code of its wire, and then those of its nodes. */
  readonly codes: readonly (readonly string[])[];
  /** It ends at time 0, with every signal recessive. */
  readonly text: string;
}

/** sigrok ignores scopes and reads only the first 64 signals. So names have a prefix, and all wires come first. */
export function vcdHeader(buses: readonly Scenario[]): VcdHeader {
  const specs = buses.map(({ bus }) => bus);
  const unitNs = Math.min(...specs.map(unitNsOf));
  const prefixes = interfaceNames(specs).map((name, i) => (specs[i].name === undefined ? '' : `${name}_`));
  const names = [
    ...distinct(prefixes.map((prefix) => `${prefix}bus`)),
    ...distinct(buses.flatMap(({ nodes }, i) => nodes.map(({ name }) => `${prefixes[i]}${name}_tx`))),
  ];
  let nextSignal = buses.length;
  const codes = buses.map(({ nodes }, wire) => [wire, ...nodes.map(() => nextSignal++)].map(codeOf));
  const [{ epochSeconds }] = specs;
  const lines = [
    // Its times still count from 0, since sigrok would make a sample of every unit since 1970.
    ...(epochSeconds ? [`$date ${new Date(1000 * epochSeconds).toISOString()} $end`] : []),
    '$version bitslot $end',
    `$timescale ${unitNs >= 1000 ? `${unitNs / 1000} us` : `${unitNs} ns`} $end`,
    '$scope module bitslot $end',
    ...names.map((name, signal) => `$var wire 1 ${codeOf(signal)} ${name} $end`),
    '$upscope $end',
    '$enddefinitions $end',
    '#0',
    ...names.map((_, signal) => `${RECESSIVE}${codeOf(signal)}`),
  ];
  return { unitNs, codes, text: `${lines.join('\n')}\n` };
}
