import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { PAPER_FRAME, PAPER_OMISSION_DEGREE } from '../../core/analysis/inaccessibility/bus-bounds.js';
import {
  type Bound,
  CAN_FINDINGS,
  CAN_SCENARIOS,
  canInaccessibility,
} from '../../core/analysis/inaccessibility/can-inaccessibility.js';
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
import { FD_LENGTHS, frameText } from '../../core/can/frame.js';
import { encodeFrame } from '../../core/can/frame-encoder.js';
import { writeYaml } from '../../core/formats/yaml/yaml-writer.js';
import { InputError } from '../../core/input-error.js';
import { PAPER_LINE, paperSlotTimeNs } from '../../core/profibus/parameters.js';
import { formatBitrate, formatUs } from '../../core/units.js';
import { TimeBase } from '../../core/wire/time-base.js';
import { measureCan } from '../../run/measure/can-measurement.js';
import { findingsOf, findingsText } from '../../run/measure/findings.js';
import { measureProfibus } from '../../run/measure/profibus-measurement.js';
import type { Measurement } from '../../run/measure/trial.js';
import { Outputs } from '../../run/output/output-file.js';
import { EXIT, systemCause } from '../../run/run-error.js';
import { busText, type Cell } from '../../run/wording/phrases.js';
import { print } from '../terminal.js';
import { table } from '../text/table.js';

interface CommonFlags {
  readonly json?: boolean;
  readonly measure?: boolean;
  readonly saveWorst?: string;
}

export interface CanFlags extends CommonFlags {
  readonly bitrate: number;
  readonly dataBitrate?: number;
  readonly omissionDegree: number;
  readonly bytes?: number;
  readonly extended?: boolean;
  readonly fd?: boolean;
}

interface Row extends Bound {
  readonly measuredMinUs?: number | null;
  readonly measuredMaxUs?: number | null;
  readonly withinBound?: boolean;
  readonly runs?: number;
}

async function saveWorst(folder: string, measurements: ReadonlyMap<string, Measurement | undefined>): Promise<void> {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw new InputError(`--save-worst ${folder}`, `cannot make this folder: ${systemCause(error)}`, 'Choose another.');
  }
  const outputs = new Outputs([]);
  await outputs.closeAfter(() => {
    for (const [key, found] of measurements) {
      if (found === undefined) continue;
      outputs
        .open(join(folder, `${key}.yaml`))
        .write(writeYaml(found.worst, [`The worst "${key}" found: ${formatUs(found.maxUs)}.`]));
    }
  });
}

function withMeasurement(bound: Bound, found: Measurement | undefined): Row {
  const withinBound = found && found.maxUs <= bound.maxUs && found.minUs >= (bound.minUs ?? 0);
  return {
    ...bound,
    measuredMinUs: found?.minUs ?? null,
    measuredMaxUs: found?.maxUs ?? null,
    withinBound,
    runs: found?.runs ?? 0,
  };
}

function measuredCells(row: Row): Cell[] {
  const excess = (row.measuredMaxUs ?? 0) > row.maxUs ? 'ABOVE the worst case' : 'below the best case';
  return [
    row.measuredMinUs,
    row.measuredMaxUs,
    row.runs,
    row.withinBound === false ? `${excess}; see docs/inaccessibility.md` : '',
  ];
}

const MEASURED_HEADINGS = ['>Measured min', '>Measured max', '>Runs', ''];

/** The two field buses as computed, beside the networks for which the papers only give figures. */
function comparison(
  canBounds: Record<string, Bound>,
  profibusBounds: Record<string, Bound>,
  bitrates: [number, number],
): string {
  const computed = [canBounds, profibusBounds].flatMap((bounds, i) => {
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

export interface ProfibusFlags extends CommonFlags {
  readonly bitrate?: number;
  readonly stationDelay?: number;
  readonly cableLength?: number;
  readonly highestAddress?: number;
  readonly retries?: number;
  readonly stations?: number;
}

const PAPER_STATIONS = 32;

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
    const row: Row = { ...(measured && withMeasurement(fair[key], measured.get(key))), ...bound };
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

  const rows = Object.entries(bounds).map(([key, bound]): [string, Row] => [
    key,
    measured ? withMeasurement(bound, measured.measurements.get(key)) : bound,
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
