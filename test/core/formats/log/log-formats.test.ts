import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { parseAsc } from '../../../../core/formats/log/parsers/asc.js';
import { parseBlf } from '../../../../core/formats/log/parsers/blf/blf.js';
import { parseCandump } from '../../../../core/formats/log/parsers/candump.js';
import { parseCsvLog } from '../../../../core/formats/log/parsers/csv/csv-log.js';
import { analyze } from '../../../../run/index.js';
import { emulate, scratch } from '../../../support/harness.js';
import { needing, python, shared } from '../../../support/needs.js';
import { parsed } from '../../../support/parsed.js';

const withShared = needing('../shared');
const idOf = (frame) => frame.split('#')[0];

for (const [name, utilisation, count, said] of [
  ['log-delta-burst.log', 0.162, 6, [/read as gaps/]],
  ['log-errorframe-screen.log', 0.054, 2, [/left out 1 error frame/]],
  ['log-ten-frames.asc', 0.054, 2, []],
  ['log-ten-frames.blf', 0.054, 2, []],
  ['log-ten-frames.trc', 0.054, 2, []],
  ['log-busmaster.log', 0.054, 2, []],
  ['csv-gvret.csv', 0.027, 1, []],
  ['csv-frame-log.csv', 0.015, 1, []],
]) {
  withShared(`${name} has ${count} messages at 10 ms`, () => {
    const result = analyze(shared(`cases/files/${name}`), { bitrate: '500k' });
    expect(result.utilisation).toBeCloseTo(utilisation, 6);
    expect(Object.values(result.messages).map(({ periodUs }) => periodUs)).toEqual(Array(count).fill(10_000));
    expect(result.warnings.filter((warning) => !/are inferred/.test(warning))).toEqual(
      said.map((words) => expect.stringMatching(words)),
    );
  });
}

// The figures are python-can's, but SavvyCAN's CSV was counted.
for (const [name, parse, ...expected] of [
  ['engine_diagnostics.asc', parseAsc, 36, 0, 2, 20_001_036],
  ['with_error_frames.blf', parseBlf, 826, 1700, 2, 41_096_904],
  ['savvycan_gvret.csv', parseCsvLog, 12_974, 0, 180, 8_560_000],
  ['savvycan_whole_seconds.log', parseCandump, 12_974, 0, 180, 8_000_000],
]) {
  withShared(`${name} has the frames, error frames, identifiers and length that others find`, () => {
    const { frames, timesUs, warnings } = parsed(parse, readFileSync(shared(`data/logs/${name}`)));
    const good = frames.filter((frame) => frame !== 'error');
    const goodUs = timesUs.filter((_, i) => frames[i] !== 'error');
    const found = [good.length, frames.length - good.length, new Set(good.map(idOf)).size, goodUs.at(-1) - goodUs[0]];
    expect([found, warnings]).toEqual([expected, []]);
  });
}

withShared("SavvyCAN's CSV and candump forms of one capture have the same frames", () => {
  const framesIn = (parse, name) => parsed(parse, readFileSync(shared(`data/logs/${name}`))).frames;
  expect(framesIn(parseCsvLog, 'savvycan_gvret.csv')).toEqual(framesIn(parseCandump, 'savvycan_whole_seconds.log'));
});

const WRITE_LOGS = `
import can, random, sys
kinds, paths = sys.argv[1].split(), sys.argv[2:]
writers = [can.Logger(path) for path in paths]
random.seed(1)
us = 0
for _ in range(300):
    kind, extended = random.choice(kinds), random.random() < 0.5
    fd, remote = kind in ('fd', 'brs'), kind == 'remote'
    length = random.choice([0, 3, 8, 12, 32, 64] if fd else range(9))
    message = can.Message(
        timestamp=1700000000 + us / 1e6, arbitration_id=random.choice([1, 0x7FF, 0x1ABCDEF0 if extended else 0x123]),
        is_extended_id=extended, is_remote_frame=remote, is_error_frame=kind == 'error' and us > 0, is_fd=fd,
        bitrate_switch=kind == 'brs', dlc=0 if remote else length, data=None if remote else random.randbytes(length),
        is_rx=random.random() < 0.5, channel=0)
    us += random.randrange(100, 3000)
    for writer in writers: writer(message)
for writer in writers: writer.stop()
`;

// python-can 4.1 writes only data frames to TRC, marks no CAN FD in CSV, and gives a remote frame no DLC in candump.
for (const [kinds, endings] of [
  ['data', ['log', 'asc', 'blf', 'trc', 'csv', 'asc.gz']],
  ['data remote error', ['log', 'asc', 'blf', 'csv']],
  ['data remote fd brs', ['log', 'asc', 'blf']],
]) {
  needing('python-can')(`${kinds} frames that python-can writes as ${endings} give one fingerprint`, async () => {
    const file = scratch();
    const paths = endings.map((ending) => file(`a.${ending}`));
    execFileSync(python(), ['-c', WRITE_LOGS, kinds, ...paths]);
    const results = [];
    for (const path of paths) {
      const { fingerprint, frames } = await emulate(path, { bitrate: '1M', dataBitrate: '4M' });
      results.push({ fingerprint, frames });
    }
    expect(results[0].frames).toBeGreaterThan(150);
    expect(results).toEqual(paths.map(() => results[0]));
  });
}
