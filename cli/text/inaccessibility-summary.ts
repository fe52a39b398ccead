import { type Bound, CAN_SCENARIOS } from '../../core/analysis/inaccessibility/can-inaccessibility.js';
import { PROFIBUS_SCENARIOS } from '../../core/analysis/inaccessibility/profibus-inaccessibility.js';
import { QUOTED_LANS } from '../../core/analysis/inaccessibility/quoted-lans.js';
import { formatBitrate, formatUs } from '../../core/units.js';
import type { Finding } from '../../run/measure/findings.js';
import { table } from './table.js';

/** The two field buses as computed, beside the networks for which the papers only give figures. */
export function comparison(
  can: Record<string, Bound>,
  profibus: Record<string, Bound>,
  bitrates: [number, number],
): string {
  const computed = [can, profibus].flatMap((bounds, i) => {
    const titles: Record<string, string> = i === 0 ? CAN_SCENARIOS : PROFIBUS_SCENARIOS;
    const sorted = Object.entries(bounds).sort(([, a], [, b]) => a.maxUs - b.maxUs);
    const network = `${i === 0 ? 'CAN' : 'PROFIBUS'}, ${formatBitrate(bitrates[i])}`;
    return [sorted[0], sorted[sorted.length - 1]].map(([key, bound]) => ({
      network,
      scenario: titles[key],
      ...bound,
      source: 'computed',
    }));
  });
  const rows = [...computed, ...QUOTED_LANS].map(({ network, scenario, minUs, maxUs, source }) => [
    network,
    scenario,
    minUs && minUs / 1e3,
    maxUs / 1e3,
    source,
  ]);
  const heading =
    'Side by side. The mildest and the worst case of each field bus are computed; the LANs, of 32 stations, are quoted.';
  return `${heading}\n\n${table(['Network', 'Scenario', '>Min ms', '>Max ms', 'Source'], rows)}`;
}

export function findingsText(findings: Readonly<Record<string, Finding>>): string {
  const all = Object.entries(findings);
  const rows = all.map(([key, { title, maxUs, measuredMaxUs, withinBound }]) => [
    ...[title, maxUs, measuredMaxUs, `${key}.yaml`],
    withinBound ? '' : `ABOVE the bound, by ${formatUs(measuredMaxUs - maxUs)}`,
  ]);
  return [
    'What the paper\'s scenarios leave out. --save-worst FOLDER writes the files, for "bitslot run".',
    table(['Finding', '>Bound us', '>Measured us', 'Replay', ''], rows),
    all.map(([, { title, note }]) => `${title}: ${note}`).join('\n'),
  ].join('\n\n');
}
