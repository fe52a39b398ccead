import { readdirSync } from 'node:fs';
import { expect } from 'vitest';
import { analyze } from '../../run/index.js';
import { emulate } from '../support/harness.js';
import { needing, shared } from '../support/needs.js';

const test = needing('../shared');
const analysed = (file, options) => analyze(shared(`cases/files/${file}`), { bitrate: '500k', ...options });
const periodsOf = ({ messages }) => Object.fromEntries(Object.entries(messages).map(([n, m]) => [n, m.periodUs]));
const CONTROL = { '0x100': 10_000, '0x200': 10_000 };
const USUAL = /are inferred from|without a period/;

for (const [file, options, periods, utilisation, said] of [
  ['log-clean.log', {}, CONTROL, 0.054, []],
  ['log-pause.log', {}, CONTROL, 0.054, [/1 pause of the bus/]],
  ['log-short-lived.log', {}, { ...CONTROL, '0x7E8': null }, 0.054, [/0x7E8\) came too seldom or too briefly/]],
  ['log-one-stray-stamp.log', {}, CONTROL, 0.054, [/\.log:7: /]],
  ['log-two-buses.log', { channel: 'can0' }, CONTROL, 0.054, []],
  ['log-errorframe-screen.log', {}, CONTROL, 0.054, [/left out \d+ error frame/]],
  ...['log-ten-frames.asc', 'log-ten-frames.blf', 'log-ten-frames.trc', 'log-busmaster.log'].map((name) => [
    name,
    {},
    CONTROL,
    0.054,
    [],
  ]),
  ['csv-gvret.csv', {}, { '0x100': 10_000 }, 0.027, []],
  ['csv-frame-log.csv', {}, { '0x100': 10_000 }, 0.015, []],
]) {
  test(`${file} gives its periods, and says only what was odd`, () => {
    const analysis = analysed(file, options);
    expect([periodsOf(analysis), analysis.utilisation, analysis.schedulable]).toEqual([periods, utilisation, true]);
    expect(analysis.warnings.filter((w) => !USUAL.test(w))).toEqual(said.map((w) => expect.stringMatching(w)));
  });
}

test('stamps in whole seconds give no verdict that rests on them', () => {
  for (const file of ['cases/files/log-whole-seconds.log', 'data/logs/savvycan_whole_seconds.log']) {
    const { warnings, unchecked, messages, utilisation } = analyze(shared(file), { bitrate: '500k' });
    expect(warnings.join()).toContain('the stamps have 1 s steps');
    expect([unchecked.length, utilisation]).toEqual([Object.keys(messages).length, 0]);
  }
});

test('a stray stamp does not lengthen a run', async () => {
  const { busTimeUs } = await emulate(shared('cases/files/log-one-stray-stamp.log'), { bitrate: '500k' });
  expect(busTimeUs / 1e6).toBeCloseTo(0.2, 1);
});

test('stamps that count from the frame before give six messages at 10 ms', () => {
  const analysis = analysed('log-delta-burst.log');
  expect([Object.values(periodsOf(analysis)), analysis.utilisation]).toEqual([Array(6).fill(10_000), 0.162]);
});

test('without a channel the first is taken, and the other is named with its count', () => {
  expect(analysed('log-two-buses.log').warnings.join()).toMatch(/can0 \(40 frames\)/);
});

for (const file of [
  'nmea2000_autopilot.log',
  'savvycan_gvret.csv',
  'engine_diagnostics.asc',
  'with_error_frames.blf',
]) {
  test(`${file}, from a bus that worked, is not called unschedulable`, () => {
    const bitrate = file.startsWith('nmea') ? '250k' : '500k';
    expect(analyze(shared(`data/logs/${file}`), { bitrate, margins: false }).schedulable).toBe(true);
  });
}

test('every public file and case opens', () => {
  const files = ['cases/files', 'data/dbc', 'data/logs', 'data/databases', 'data/sheets'].flatMap((folder) =>
    readdirSync(shared(folder))
      .filter((name) => !/\.(md|json)$/.test(name))
      .map((name) => shared(`${folder}/${name}`)),
  );
  const empty = files.filter((file) => {
    return Object.keys(analyze(file, { bitrate: '500k', margins: false }).messages).length === 0;
  });
  expect([files.length > 40, empty]).toEqual([true, []]);
});
