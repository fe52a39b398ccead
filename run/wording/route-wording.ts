import type { Analysis } from '../../core/analysis/analyze.js';
import type { HopAnalysis, RouteAnalysis } from '../../core/analysis/routes.js';
import type { System } from '../../core/analysis/solver/holistic.js';
import { formatBitrate, formatUs } from '../../core/units.js';
import { assumptionText, busText, type Cell, percent } from './phrases.js';

/** A part of a copy's bound. */
export interface Leg {
  readonly kind: 'jitter' | 'gateway' | 'timer' | 'bus';
  /** Reads on from a time. */
  readonly what: string;
  readonly us: number;
}

export function legsOf(hops: readonly HopAnalysis[]): Leg[] {
  const legs = hops.flatMap(({ bus, sender, jitterUs, delayUs, samplingUs, busUs }): Leg[] => [
    { kind: 'jitter', what: 'jitter', us: jitterUs },
    { kind: 'gateway', what: `in ${sender}`, us: delayUs },
    { kind: 'timer', what: `for the timer of ${sender}`, us: samplingUs },
    { kind: 'bus', what: `on bus ${bus}`, us: busUs },
  ]);
  return legs.filter(({ us }) => us > 0);
}

export function hopsText(hops: readonly HopAnalysis[]): string {
  return legsOf(hops)
    .map(({ us, what }) => `${formatUs(us)} ${what}`)
    .join(' + ');
}

export const routeHeadings = (unit: string) => ['Copy', `>End to end ${unit}`, `>Deadline ${unit}`];

export function routeCells(name: string, { responseUs, deadlineUs }: RouteAnalysis, { messages }: Analysis): Cell[] {
  return [name, responseUs ?? messages[name].verdict, deadlineUs];
}

export const PORT_HEADINGS = ['Gateway', 'To bus', 'Controller', '>Frames waiting', '>FIFO depth needed'];

export function portRows({ gateways = {} }: Analysis): Cell[][] {
  return Object.entries(gateways).flatMap(([gateway, ports]) =>
    Object.entries(ports).map(([bus, { controller, queueDepth, fifoDepth }]) => [
      ...[gateway, bus, controller],
      ...[queueDepth ?? 'no bound', fifoDepth ?? 'no bound'],
    ]),
  );
}

export const BUS_HEADINGS = ['Bus', 'Bit rate', '>Utilisation', '>Lowest rate', 'Assumed'];

export function busRows({ buses = {} }: Analysis, system: System): { cells: Cell[]; bad: boolean }[] {
  return system.buses.map((scenario) => {
    const { name = '' } = scenario.bus;
    const { utilisation, lowestBitrate, schedulable } = buses[name];
    const lowest = lowestBitrate === null ? 'none' : lowestBitrate && formatBitrate(lowestBitrate);
    return {
      cells: [name, busText(scenario.bus), percent(utilisation), lowest, assumptionText(scenario)],
      bad: !schedulable,
    };
  });
}
