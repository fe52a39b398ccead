import { expect } from 'vitest';
import { run } from '../../run/index.js';
import { scratch } from '../support/harness.js';
import { needing, shared } from '../support/needs.js';

const withShared = needing('../shared');
const SETTINGS = { mode: 'inline', duration: '120ms' };
const fingerprintsOf = ({ buses }) => Object.entries(buses).map(([name, { fingerprint }]) => [name, fingerprint]);

withShared('imported buses that nothing joins run as they do alone, and so does their record', async () => {
  const entry = (path, bitrate?) => ({ import: shared(`data/${path}`), bitrate });
  const buses = {
    A: entry('dbc/ubc_formula_2022.dbc', '500k'),
    B: entry('dbc/ubc_formula_2022.dbc', '250k'),
    C: entry('logs/nmea2000_autopilot.log', '250k'),
    D: entry('sheets/canmatrix_test.xlsx', '250k'),
    E: entry('databases/system-4.2.arxml'),
  };
  const alone = [];
  for (const [name, { import: path, bitrate }] of Object.entries(buses))
    alone.push([name, (await run(path, { ...SETTINGS, bitrate })).fingerprint]);
  const record = scratch()('record.yaml');
  expect(fingerprintsOf(await run({ buses }, { ...SETTINGS, record }))).toEqual(alone);
  expect(fingerprintsOf(await run(record, { mode: 'inline' }))).toEqual(alone);
});

withShared('each bus of a whole KCD file runs as it does when it is picked', async () => {
  const [path, settings] = [shared('data/databases/the_homer.kcd'), { ...SETTINGS, eventPeriod: '50ms' }];
  const alone = [];
  for (const channel of ['Motor', 'Instrumentation', 'Comfort'])
    alone.push([channel, (await run(path, { ...settings, channel })).fingerprint]);
  expect(fingerprintsOf(await run(path, settings))).toEqual(alone);
});

withShared('a log of two channels is replayed whole', async () => {
  const { buses } = await run(shared('cases/files/log-two-buses.log'), {
    mode: 'inline',
    channel: 'all',
    bitrate: '500k',
  });
  expect([buses.can0.frames, buses.can1.frames]).toEqual([40, 1]);
});
