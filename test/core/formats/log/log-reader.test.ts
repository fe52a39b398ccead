import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { load } from '../../../../run/input/load.js';
import { bitslot, emulate, example, scratch } from '../../../support/harness.js';
import { needing, shared } from '../../../support/needs.js';

const framesIn = (text) => text.match(/\w+#\S*/g);

async function replayed(path, settings = {}) {
  const trace = scratch()('out.log');
  const result = await emulate(path, { bitrate: '250k', trace: [trace], ...settings });
  return { result, frames: framesIn(readFileSync(trace, 'utf8')) };
}

needing('../shared')('a real log replays whole, though its timestamps lie closer than the wire allows', async () => {
  const path = shared('data/logs/nmea2000_autopilot.log');
  const { result, frames } = await replayed(path, { nodes: 'processes' });
  const byId = (some) => some.toSorted((a, b) => a.slice(0, 8).localeCompare(b.slice(0, 8)));
  expect(byId(frames)).toEqual(byId(framesIn(readFileSync(path, 'utf8').replace(/^#.*/gm, ''))));
  expect([
    result.errorFrames,
    Math.max(...Object.values(result.messages).map(({ maxResponseUs }) => maxResponseUs)) > 2000,
  ]).toEqual([0, true]);
  const { messages } = (await bitslot('analyze', path, '--bitrate', '250k', '--json')).json();
  // NMEA 2000 sends the vessel's heading ten times a second.
  expect(Math.abs(messages['0x09F112CC'].periodUs - 100_000)).toBeLessThan(2000);
});

needing('../shared')('a log in screen format, without timestamps, replays in its order', async () => {
  const path = shared('data/logs/nmea2000_screen_format.txt');
  const lines = [...readFileSync(path, 'utf8').matchAll(/^ +can0 +(\w+) +\[\d\] +(.*)$/gm)];
  expect((await replayed(path)).frames).toEqual(lines.map(([, id, data]) => `${id}#${data.replace(/\s/g, '')}`));
});

test('every kind of line survives, in both forms, and frames that queue up arbitrate', async () => {
  const kinds = [
    '123#',
    '123#R2',
    '123#1122334455667788_C',
    '00000123#AA',
    '124##5000102030405060708090A0B',
    '002#02',
    '001#01',
  ];
  const compact = kinds.map(
    (frame, i) => `(${1_700_000_000 + Math.min(i, 5)}.000000) can0 ${frame}${i % 2 ? ' R' : ''}`,
  );
  const screen = [
    ' can0 123 [0] ',
    ' can0 123 [2] remote request',
    ' can0 123 {C} 11 22 33 44 55 66 77 88',
    " can0 00000123 [1] AA '.'",
    ' can0 124 [12] 00 01 02 03 04 05 06 07 08 09 0A 0B',
  ];
  expect((await replayed(scratch()('a.LOG', compact.join('\r\n')))).frames).toEqual([
    ...kinds.slice(0, 5),
    '001#01',
    '002#02',
  ]);
  expect((await replayed(scratch()('a.txt', screen.join('\n')))).frames).toEqual(kinds.slice(0, 5));
});

test('what is left out of a log is said', () => {
  const text = '(1.0) can0 123#11\n(1.1) can1 124#11\n(1.2) can0 20000088#0000040A00000000\n(1.3) can0 123#1';
  expect(
    load(scratch()('a.log', text), { bitrate: '1M' }).scenario.warnings.map((warning) =>
      warning.replace(/.*a\.log/, ''),
    ),
  ).toEqual([
    ':4: skipped. "1" is not pairs of hex digits. The file is cut short here.',
    ': read channel can0 (1 frame), and left out can1 (1 frame); --channel picks another, or all',
    ': left out 1 error frame',
  ]);
  expect(() => load(scratch()('a.log', 'hello\n'), { bitrate: '1M' })).toThrow(/a\.log:1: this is not a candump line/);
});

test('the periods of a run come back from its log', async () => {
  const log = scratch()('t.log');
  await emulate(example('vehicle.yaml'), { trace: [log] });
  const inferred = load(log, { bitrate: '500k', purpose: 'analysis' }).scenario.messages;
  for (const { id, periodNs = 0, bytes } of load(example('vehicle.yaml')).scenario.messages) {
    const found = inferred.find((message) => message.id === id);
    expect([found.bytes, Math.abs((found.periodNs ?? 0) - periodNs) <= periodNs / 1000]).toEqual([bytes, true]);
  }
});

test.each([
  ['gaps, from -td', ['000.000000', '000.010000', '000.010000', '000.010000'], [/read as gaps/]],
  ['time since the start, from -tz', ['000.000000', '000.010000', '000.020000', '000.030000'], []],
  [
    'dates, from -tA',
    ['02-29 23:59:59.985000', '02-29 23:59:59.995000', '03-01 00:00:00.005000', '03-01 00:00:00.015000'].map(
      (time) => `2024-${time}`,
    ),
    [],
  ],
])('timestamps that are %s give the same releases', (_, stamps, warnings) => {
  const text = stamps.map((stamp) => ` (${stamp})  can0  123   [2]  11 22\n`).join('');
  const { scenario } = load(scratch()('t.log', text), { bitrate: '1M' });
  expect(scenario.messages[0].releases.map(({ atNs }) => atNs)).toEqual([0, 1, 2, 3].map((i) => 20_000 + i * 1e7));
  expect(scenario.warnings).toEqual(warnings.map((warning) => expect.stringMatching(warning)));
});

test('the bound beside a replayed log goes by its shortest gap', async () => {
  const text = Array.from({ length: 50 }, (_, i) => `(${i / 100}) can0 100#11\n(${i / 100}) can0 200#22\n`).join('');
  const { messages } = await emulate(scratch()('t.log', text), { bitrate: '1M' });
  // One byte takes 65 bits at worst, and each waits for the other at most once.
  expect([messages['0x100'].boundUs, messages['0x200'].boundUs]).toEqual([130, 130]);
});

test('a log whose frames all have one timestamp is refused for a run once they are a flood', () => {
  const log = (count) => scratch()('t.log', '(1.0) can0 100#11\n'.repeat(count));
  expect(load(log(10_000), { bitrate: '1M' }).scenario.messages).toHaveLength(1);
  expect(() => load(log(10_001), { bitrate: '1M' })).toThrow(/t.log:1: .*over 10000 frames in 1000 bit times/);
});

test('frames of two formats with one identifier do not collide', async () => {
  const log = scratch()('t.log', '(1.0) can0 100#11\n(1.0) can0 100##122\n');
  expect(await emulate(log, { bitrate: '1M' })).toMatchObject({ frames: 2, errorFrames: 0 });
});
