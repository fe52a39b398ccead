import {
  CAN_FINDINGS,
  CAN_SCENARIOS,
  canInaccessibility,
} from '../../core/analysis/inaccessibility/can-inaccessibility.js';
import {
  paperDurations,
  profibusInaccessibility,
} from '../../core/analysis/inaccessibility/profibus-inaccessibility.js';
import { QUOTED_LANS } from '../../core/analysis/inaccessibility/quoted-lans.js';
import { FD_LENGTHS, frameText } from '../../core/can/frame.js';
import { encodeFrame } from '../../core/can/frame-encoder.js';
import { InputError } from '../../core/input-error.js';
import { PAPER_LINE, PAPER_STATIONS } from '../../core/profibus/parameters.js';
import { TimeBase } from '../../core/wire/time-base.js';
import { measureCan } from '../../run/measure/can-measurement.js';
import { findingsOf } from '../../run/measure/findings.js';
import { type BoundRow, measuredRow } from '../../run/measure/rows.js';
import { saveWorst } from '../../run/measure/save-worst.js';
import { EXIT } from '../../run/run-error.js';
import { busText, type Cell } from '../../run/wording/phrases.js';
import type { MeasurementFlags } from '../options.js';
import { print } from '../terminal.js';
import { comparison, findingsText } from '../text/inaccessibility-summary.js';
import { table } from '../text/table.js';

export interface CanFlags extends MeasurementFlags {
  readonly bitrate: number;
  readonly dataBitrate?: number;
  readonly omissionDegree: number;
  readonly bytes?: number;
  readonly extended?: boolean;
  readonly fd?: boolean;
}

function measuredCells(row: BoundRow): Cell[] {
  const excess = (row.measuredMaxUs ?? 0) > row.maxUs ? 'ABOVE the worst case' : 'below the best case';
  return [
    row.measuredMinUs,
    row.measuredMaxUs,
    row.runs,
    row.withinBound === false ? `${excess}; see docs/inaccessibility.md` : '',
  ];
}

const MEASURED_HEADINGS = ['>Measured min', '>Measured max', '>Runs', ''];

export async function can(flags: CanFlags): Promise<number> {
  const { bitrate, dataBitrate, omissionDegree, extended = false } = flags;
  const fd = flags.fd ?? dataBitrate !== undefined;
  const { bytes = fd ? 64 : 8 } = flags;
  if (!FD_LENGTHS.includes(bytes) || (!fd && bytes > 8)) {
    throw new InputError(
      '--bytes',
      `no such frame has ${bytes} bytes`,
      'Use 0 to 8, or with --fd also 12, 16, 20, 24, 32, 48 or 64.',
    );
  }
  if (dataBitrate !== undefined && dataBitrate < bitrate) {
    throw new InputError('--data-bitrate', 'the data bit rate is below the nominal one', 'Raise it, or leave it out.');
  }
  const bus = { bitrate, dataBitrate };
  const shape = { extended, remote: false, fd, brs: dataBitrate !== undefined, bytes };
  const bounds = canInaccessibility(shape, omissionDegree, new TimeBase(bus));
  const measured =
    flags.measure || flags.saveWorst !== undefined ? await measureCan(bus, shape, omissionDegree) : undefined;
  if (measured && flags.saveWorst !== undefined) await saveWorst(flags.saveWorst, measured.measurements);

  const rows = Object.entries(bounds).map(([key, bound]): [string, BoundRow] => [
    key,
    measured ? measuredRow(bound, measured.measurements.get(key)) : bound,
  ]);
  const frames = measured?.frames.map((frame) => `${frameText(frame)} (${encodeFrame(frame).length} bits)`);
  const findings = measured && findingsOf(CAN_FINDINGS, bounds, measured.measurements);
  const parameters = { ...bus, omissionDegree, bytes, extended, fd };
  print(flags.json, { parameters, scenarios: Object.fromEntries(rows), findings, frames, quoted: QUOTED_LANS }, () => {
    const titles: Record<string, string> = CAN_SCENARIOS;
    const cells = rows.map(([key, row]) => [
      titles[key],
      row.minUs,
      row.maxUs,
      ...(measured ? measuredCells(row) : []),
    ]);
    return [
      `CAN${fd ? ' FD' : ''} at ${busText(bus)}, ${extended ? 29 : 11}-bit identifiers, up to ${bytes} bytes, omission degree ${omissionDegree}`,
      table(['Scenario', '>Min us', '>Max us', ...(measured ? MEASURED_HEADINGS : [])], cells),
      ...(frames ? [`Measured on the shortest and the longest frame found:\n  ${frames.join('\n  ')}`] : []),
      ...(findings ? [findingsText(findings)] : []),
      comparison(bounds, profibusInaccessibility(PAPER_LINE, PAPER_STATIONS, paperDurations(PAPER_LINE)), [
        bitrate,
        PAPER_LINE.bitrate,
      ]),
    ].join('\n\n');
  });
  return EXIT.ok;
}
