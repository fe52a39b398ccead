import { PAPER_FRAME, PAPER_OMISSION_DEGREE } from '../../core/analysis/inaccessibility/bus-bounds.js';
import { type Bound, canInaccessibility } from '../../core/analysis/inaccessibility/can-inaccessibility.js';
import {
  MISPRINTS,
  paperDurations,
  PROFIBUS_FINDINGS,
  PROFIBUS_SCENARIOS,
  type ProfibusCase,
  profibusInaccessibility,
  realDurations,
} from '../../core/analysis/inaccessibility/profibus-inaccessibility.js';
import { QUOTED_LANS } from '../../core/analysis/inaccessibility/quoted-lans.js';
import { InputError } from '../../core/input-error.js';
import { PAPER_LINE, PAPER_STATIONS, paperSlotTimeNs } from '../../core/profibus/parameters.js';
import { formatBitrate, formatUs } from '../../core/units.js';
import { TimeBase } from '../../core/wire/time-base.js';
import { findingsOf } from '../../run/measure/findings.js';
import { measureProfibus } from '../../run/measure/profibus-measurement.js';
import { type BoundRow, measuredRow } from '../../run/measure/rows.js';
import { saveWorst } from '../../run/measure/save-worst.js';
import { EXIT } from '../../run/run-error.js';
import type { MeasurementFlags } from '../options.js';
import { print } from '../terminal.js';
import { comparison, findingsText } from '../text/inaccessibility-summary.js';
import { table } from '../text/table.js';

export interface ProfibusFlags extends MeasurementFlags {
  readonly bitrate?: number;
  readonly stationDelay?: number;
  readonly cableLength?: number;
  readonly highestAddress?: number;
  readonly retries?: number;
  readonly stations?: number;
}

export async function profibus(flags: ProfibusFlags): Promise<number> {
  const line = {
    bitrate: flags.bitrate ?? PAPER_LINE.bitrate,
    stationDelayNs: flags.stationDelay ?? PAPER_LINE.stationDelayNs,
    cableMetres: flags.cableLength ?? PAPER_LINE.cableMetres,
    highestAddress: flags.highestAddress ?? PAPER_LINE.highestAddress,
    retries: flags.retries ?? PAPER_LINE.retries,
  };
  const { stations = PAPER_STATIONS } = flags;
  if (stations > line.highestAddress) {
    throw new InputError(
      '--stations',
      `the equations have no room for ${stations} stations below address ${line.highestAddress}`,
      'Raise --highest-address.',
    );
  }
  const bounds = profibusInaccessibility(line, stations, paperDurations(line));
  const fair: Record<string, Bound> = profibusInaccessibility(line, stations, realDurations(line));
  const measured = flags.measure || flags.saveWorst !== undefined ? await measureProfibus(line, stations) : undefined;
  if (measured && flags.saveWorst !== undefined) await saveWorst(flags.saveWorst, measured);

  const asInPaper = stations === PAPER_STATIONS && JSON.stringify(line) === JSON.stringify(PAPER_LINE);
  const rows = Object.entries(bounds).map(([key, bound]) => {
    const misprint = asInPaper ? MISPRINTS[key as ProfibusCase] : undefined;
    const row: BoundRow = { ...(measured && measuredRow(fair[key], measured.get(key))), ...bound };
    return [key, { ...row, fairMaxUs: fair[key].maxUs, printedUs: misprint?.printedUs, note: misprint?.why }] as const;
  });
  const findings = measured && findingsOf(PROFIBUS_FINDINGS, fair, measured);
  const slotUs = paperSlotTimeNs(line) / 1000;
  print(
    flags.json,
    { parameters: { ...line, stations, slotUs }, scenarios: Object.fromEntries(rows), findings, quoted: QUOTED_LANS },
    () => {
      const cells = rows.map(([key, { maxUs, fairMaxUs, measuredMaxUs, withinBound, printedUs, note }]) => [
        ...[
          PROFIBUS_SCENARIOS[key as ProfibusCase],
          maxUs / 1e3,
          fairMaxUs / 1e3,
          ...(measured ? [(measuredMaxUs ?? 0) / 1e3] : []),
        ],
        withinBound === false
          ? 'above it; see docs/profibus.md'
          : printedUs
            ? `the paper prints ${printedUs / 1e3}: ${note}`
            : '',
      ]);
      const paperCan = canInaccessibility(PAPER_FRAME, PAPER_OMISSION_DEGREE, new TimeBase({ bitrate: 1e6 }));
      return [
        `PROFIBUS at ${formatBitrate(line.bitrate)}, ${stations} masters, highest address ${line.highestAddress}, retry limit ${line.retries}, slot time ${formatUs(slotUs)}`,
        table(['Scenario', '>Bound ms', '>With real telegrams', ...(measured ? ['>Measured'] : []), ''], cells),
        "The paper's frame times are longer than real telegrams. The second figure is the same equation with the real ones.",
        ...(findings ? [findingsText(findings)] : []),
        comparison(paperCan, bounds, [1e6, line.bitrate]),
      ].join('\n\n');
    },
  );
  return EXIT.ok;
}
