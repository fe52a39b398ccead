import type { Analysis, MessageAnalysis } from '../../core/analysis/analyze.js';
import { listNames, plural } from '../../core/units.js';
import type { Cell } from './phrases.js';

/** Three digits, rounded to the nearest. */
function figure(value: number): string {
  return value === 0 || (value >= 0.01 && value < 1e6)
    ? Number(value.toPrecision(3)).toLocaleString('en-US', { maximumFractionDigits: 4 })
    : value.toExponential(2).replace('e+', 'e');
}

export function riskHeadings({ bitErrorRate }: Analysis): string[] {
  return bitErrorRate === undefined ? [] : ['>Chance of a miss', '>Misses an hour'];
}

export function riskCells({ missProbability, missesPerHour }: MessageAnalysis, { bitErrorRate }: Analysis): Cell[] {
  if (bitErrorRate === undefined) return [];
  if (missProbability === undefined) return ['not given', null];
  return [missProbability, missesPerHour].map((value) => (typeof value === 'number' ? figure(value) : null));
}

/** What random errors do to the whole network. */
export function riskLines(analysis: Analysis): string[] {
  const { bitErrorRate, errorsPerSecond = 0, duplicatesPerHour = 0, omissionsPerHour, crashRate = 0 } = analysis;
  if (bitErrorRate === undefined) return [];
  const rates = Object.entries(analysis.messages).map(([name, m]) => ({ name, rate: m.missesPerHour ?? 0 }));
  const worst = rates.reduce((a, b) => (b.rate > a.rate ? b : a), { name: '', rate: 0 });
  const total = rates.reduce((sum, { rate }) => sum + rate, 0);
  const unknown = Object.keys(analysis.messages).filter(
    (name) => analysis.messages[name].missProbability === undefined,
  );
  return [
    `At a bit error rate of ${figure(bitErrorRate)}, or ${figure(errorsPerSecond)} errors a second, in one hour:`,
    `  up to ${figure(total)} missed deadlines${worst.rate > 0 ? `, and ${worst.name} has the most` : ''}`,
    ...(unknown.length > 0
      ? [
          `  That is without ${plural(unknown.length, 'message')} (${listNames(unknown)}): what delays them is delayed by them in turn, so no chance is given`,
        ]
      : []),
    `  ${figure(duplicatesPerHour)} frames that some receivers get twice`,
    omissionsPerHour === undefined
      ? '  --crash-rate adds the frames that only some receivers get'
      : `  ${figure(omissionsPerHour)} frames that only some receivers get, which SHARE would repeat, if a node crashes ${figure(crashRate)} times an hour`,
    '  Left out: errors that come in bursts, the longer waits of error-passive nodes, and messages without a period',
  ];
}
