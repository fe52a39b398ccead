import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { analyze } from '../../../run/index.js';
import { load } from '../../../run/input/load.js';
import { example, launch, MAIN, scratch } from '../../support/harness.js';
import { candumpOf, every, framesAt } from '../../support/logs.js';

const LOG = candumpOf(framesAt({ 100: every(10, 2000) }));
const SAMPLES = {
  'a.log': LOG,
  'a.dbc': 'BU_: A B\nBO_ 256 One: 8 A\nBA_ "GenMsgCycleTime" BO_ 256 10;\n',
  'a.yaml': readFileSync(example('vehicle.yaml'), 'utf8'),
};
const messagesOf = (name, content, options = {}) =>
  analyze(scratch()(name, content), { bitrate: '500k', ...options }).messages;

test.each(Object.entries(SAMPLES))('%s is known by its content under any name, and gzipped', (name, text) => {
  const expected = messagesOf(name, text);
  for (const other of ['capture', 'a.txt', 'a.csv', 'a.bin', 'a.log', 'a.dbc']) {
    expect(messagesOf(other, text), other).toEqual(expected);
    expect(messagesOf(other, Buffer.from(text, 'utf16le')), other).toEqual(expected);
  }
  for (const other of [`${name}.gz`, 'a.GZ', name]) expect(messagesOf(other, gzipSync(text)), other).toEqual(expected);
});

test('gzip files that were joined are one, and one that is cut short gives what it has', () => {
  const framesIn = (bytes) => {
    const { messages, warnings } = load(scratch()('a.log.gz', bytes), { bitrate: '1M' }).scenario;
    return [messages[0].releases.length, warnings.join()];
  };
  const halves = [LOG.slice(0, 30_001), LOG.slice(30_001)].map((half) => gzipSync(half));
  expect(framesIn(Buffer.concat(halves))).toEqual([2000, '']);
  const whole = gzipSync(LOG);
  const [count, warnings] = framesIn(whole.subarray(0, whole.length / 2));
  expect([count > 800, count < 1200, warnings]).toEqual([true, true, expect.stringMatching(/gzip file is cut short/)]);
});

test('a gzip file whose content does not match its checksum is refused', () => {
  const bytes = gzipSync(LOG, { level: 0 });
  bytes[bytes.indexOf('#11') + 1] = '2'.charCodeAt(0);
  expect(() => load(scratch()('a.log.gz', bytes), { bitrate: '1M' })).toThrow('damaged: incorrect data check');
});

test('a gzip bomb is refused', () => {
  const bomb = Buffer.concat([gzipSync(LOG), ...Array(1000).fill(gzipSync(Buffer.alloc(2 ** 23, ' ')))]);
  expect(() => load(scratch()('a.log.gz', bomb), { bitrate: '1M' })).toThrow(
    /unpacks to over 200 times|larger than 64/,
  );
});

const TWO_BUSES = '(0.9) can2 20000088#0000040A00000000\n(1.0) can1 300#11\n(1.1) can0 100#11\n(1.2) can0 100#11\n';

test('the first channel with frames is read, unless a flag or a scenario picks another', () => {
  const file = scratch();
  const read = (path, options = {}) => {
    const { messages, warnings } = load(path, { bitrate: '1M', ...options }).scenario;
    return [messages.map(({ name }) => name), warnings.map((warning) => warning.replace(/.*: /, ''))];
  };
  const log = file('a.log', TWO_BUSES);
  const scenario = file('s.yaml', { import: 'a.log', channel: 'can0' });
  expect([read(log), read(log, { channel: 'can0' }), read(scenario), read(scenario, { channel: 'can1' })]).toEqual([
    [
      ['0x300'],
      [
        'read channel can1 (1 frame), and left out can0 (2 frames); --channel picks another, or all',
        'no good frame is on channel can2 (1 error frame)',
      ],
    ],
    [['0x100'], []],
    [['0x100'], []],
    [['0x300'], []],
  ]);
  expect(() => read(log, { channel: 'can3' })).toThrow(/no channel "can3"\n.*can1 \(1 frame\), can0 \(2 frames\)\./);
  expect(() => read(log, { channel: 'can2' })).toThrow('channel "can2" has no frames');
  expect(read(file('a.dbc', SAMPLES['a.dbc']), { channel: 'x' })[1]).toEqual([expect.stringMatching(/holds one bus/)]);
});

test('a log comes through a pipe', async () => {
  const command = 'cat "$0" | "$1" "$2" analyze /dev/stdin --bitrate 500k --json';
  const { json } = await launch('sh', ['-c', command, scratch()('a.log', LOG), process.execPath, MAIN]).done;
  expect(json().messages['0x100'].periodUs).toBe(10_000);
});
