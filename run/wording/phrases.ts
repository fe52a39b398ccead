import type { Network } from '../../core/model/network.js';
import type { BusSpec, Scenario } from '../../core/model/scenario.js';
import { formatBitrate, formatUs, plural } from '../../core/units.js';

export function busText({ bitrate, dataBitrate }: Pick<BusSpec, 'bitrate' | 'dataBitrate'>): string {
  return formatBitrate(bitrate) + (dataBitrate === undefined ? '' : `, data phase ${formatBitrate(dataBitrate)}`);
}

export function percent(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}

export function assumptionText({ assume }: Scenario): string {
  const { omissionDegree, errorIntervalNs, inaccessibilityNs, offsets } = assume;
  const parts = [
    ...(omissionDegree > 0 ? [`${plural(omissionDegree, 'error')} at any time`] : []),
    ...(errorIntervalNs === undefined ? [] : [`an error every ${formatUs(errorIntervalNs / 1000)}`]),
    ...(inaccessibilityNs > 0 ? [`${formatUs(inaccessibilityNs / 1000)} of inaccessibility`] : []),
  ];
  return (parts.join(' and ') || 'no errors') + (offsets ? ', with the offsets within each node' : '');
}

/** What all buses assume, or where to look if they differ. */
export function commonAssumption({ buses }: Pick<Network, 'buses'>): string {
  const [first, ...others] = new Set(buses.map(assumptionText));
  return others.length === 0 ? first : 'the errors listed for each bus';
}

/** Of a table, in the terminal or in a report. */
export type Cell = string | number | null | undefined;
