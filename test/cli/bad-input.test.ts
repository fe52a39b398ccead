import fs, { linkSync, readFileSync, truncateSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { createServer } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { load } from '../../run/input/load.js';
import { InputError } from '../../core/input-error.js';
import { bitslot, emulate, example, outcome, scratch, startBitslot } from '../support/harness.js';

const withMessage = (keys) =>
  `bus: { bitrate: 1M }\nnodes:\n  a:\n    messages:\n      - { name: m, ${keys} }\n  b: {}\n`;
const withFault = (keys) => `${withMessage('id: 1, at: 1ms')}faults:\n  - { ${keys} }\n`;

test('an unknown key gets the place, the cause and the remedy, and exit status 2', async () => {
  const file = scratch();
  file('s.yaml', withMessage('id: 1, perod: 1ms'));
  expect(await startBitslot(['run', 's.yaml', '--json'], { cwd: file() }).done).toMatchObject({
    status: 2,
    stdout: '',
    stderr: [
      'error: s.yaml:5:27: unknown key "perod"',
      '        - { name: m, id: 1, perod: 1ms }',
      '                            ^',
      '  Did you mean "period"?\n',
    ].join('\n'),
  });
});

test.each([
  [withMessage('id: 1, bytes: 9'), /:5:27: message "m": 9 bytes do not fit a classical frame.*fd: true/s],
  [withMessage('id: 1, data: "010203040506070809"'), /:5:27: .*9 bytes/],
  [withMessage('id: 0x800'), /:5:20: .*0x800 is out of range.*extended: true/s],
  [withMessage('id: 0x20000000, extended: true'), /out of range.*0x1FFFFFFF/s],
  [withMessage('id: -1'), /:5:20: id: -1 is not a whole number/],
  [
    'bus: { bitrate: 1M }\nnodes: { a: { depth: 2 }, b: {} }',
    /has no "depth".*"controller: fifo" or "controller: mailboxes"/s,
  ],
  [withMessage('bytes: 1'), /:5:9: .*no identifier/],
  [withMessage('id: 1, period: 10'), /period: 10 has no unit/],
  [withMessage('id: 1E3'), /:5:24: id: 1E3 could be hex or decimal/],
  [withMessage('id: 0123'), /:5:24: id: 0123 could be hex or decimal/],
  [withMessage('id: 1, period: 10ns'), /:5:27: node "a" would queue over 10000 frames in 1000 bit times/],
  [withMessage('id: 1, class: soft, extended: false, period: 1ms'), /:5:40: .*always has a 29-bit identifier/],
  [withFault('kind: crash, at: 1ms, nodes: [a, x]'), /:8:29: fault 1: there is no node "x"/],
  [withMessage('id: 1, period: 1ms, at: 2ms'), /both "period" and "at"/],
  [withMessage('id: 1, data: "123"'), /not a payload/],
  [withMessage('id: 1, data: "12", dlc: 3'), /DLC 3 means 3 bytes, not 1/],
  [withMessage('id: 1, fd: true, bytes: 9'), /no CAN FD frame has 9 bytes/],
  [withMessage('id: 1, fd: true, remote: true'), /no remote frames/],
  [withMessage('id: 1 }\n      - { name: m, id: 2'), /:6:11: .*another message has this name/],
  [withFault('kind: flip, at: 1ms, seenBy: [bb]'), /:8:28: fault 1: there is no node "bb".*Did you mean "b"/s],
  [withFault('kind: flip, message: n, field: eof'), /no message "n"/],
  [withFault('kind: flip'), /has no place/],
  [withFault('kind: flip, at: 1ms, node: a'), /a flip fault has no "node"/],
  [withFault('kind: noise'), /needs "bitErrorRate"/],
  [withFault('kind: flop, at: 1ms'), /"flop" is not a kind of fault/],
  [withFault('at: 1ms'), /"kind" is missing/],
  [`${withMessage('id: 1')}expect: [bounded-delay]\n`, /no limit to hold/],
  ['version: 2\nnovelty: 1\n', /:1:1: version: 2 is not a format version/],
  ['nodes: { a: {} }\n', /no bit rate.*--bitrate/s],
  ['bus: { bitrate: 1M\nnodes: {}\n', /s\.yaml:2:1: /],
  ['a: 1\n---\nb: 2\n', /second document/],
  ['nodes:\n  a: {}\n  b: {}\n  a: {}\n', /:4:3: the key "a" is given twice/],
  ['seed:\u00a01\nnodes: {}\n', /no-break space/],
  ['- 1\n', /expected a mapping/],
  ['', /empty/],
  ['import: none.dbc\n', /:1:1: cannot read .*none\.dbc: no such file/],
  ['bus: { bitrate: 1M }\nnodes: { a: { program: none.js } }\n', /:2:15: there is no file/],
  [`a: ${'['.repeat(50_000)}`, /nesting is deeper than 32/],
  [
    `a0: &a0 [x, x]\n${Array.from({ length: 40 }, (_, i) => `a${i + 1}: &a${i + 1} [*a${i}, *a${i}]\n`).join('')}`,
    /alias/,
  ],
  [
    `bus: { bitrate: 1M }\nnodes:\n${Array.from({ length: 257 }, (_, i) => `  n${i}: {}\n`).join('')}`,
    /more than 256 nodes/,
  ],
  [Buffer.from('PK\x03\x04\x14\x00\x06\x00 and so on'), /not a text file/],
])('bad scenario %# is refused with its place and cause', (text, message) => {
  const attempt = () => load(scratch()('s.yaml', text));
  expect(attempt).toThrow(InputError);
  expect(attempt).toThrow(message);
  // Only a fault of the file as a whole may go without a line and a column.
  expect(attempt).toThrow(/^.*s\.yaml(:\d+:\d+: |: (the file is empty|Excessive alias|this is not a text file))/);
});

test('an oversized file is refused once its start has shown its format', () => {
  const file = scratch()('big.dbc', '');
  truncateSync(file, 2 ** 30);
  const read = vi.spyOn(fs, 'readSync');
  syncBuiltinESMExports();
  onTestFinished(() => (read.mockRestore(), syncBuiltinESMExports()));
  expect(() => load(file)).toThrow(/larger than 64 MiB/);
  expect(read.mock.results.reduce((sum, { value }) => sum + value, 0)).toBe(2 ** 17);
});

test.each([
  [['run', 'missing.yaml'], /missing\.yaml: cannot read this file: no such file.*Check the path/s],
  [['run', example('duplicate.yaml'), '--bitrate', 'fast'], /--bitrate.*'fast'.*such as 500k/s],
  [['run', example('duplicate.yaml'), '--window', '0'], /--window.*from 1/s],
  [['run', example('duplicate.yaml'), '--trace', 'x.txt'], /x\.txt: .*\.log/s],
  [['run', example('duplicate.yaml'), '--trace', 'no/such/x.log'], /cannot write here/],
  [['run', example('duplicate.yaml'), '--frobnicate'], /unknown option/],
  [['node', '--name', 'a', '--url', 'localhost'], /not a WebSocket URL/],
])('bitslot %j exits with status 2 and no stack trace', async (args, message) => {
  const { status, stderr } = await bitslot(...args);
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test('a port in use is refused before an old trace is touched', async () => {
  const server = createServer();
  await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
  onTestFinished(() => void server.close());
  const trace = scratch()('old.log', 'precious');
  const { status, stderr } = await bitslot(
    'busd',
    example('duplicate.yaml'),
    '--port',
    server.address().port,
    '--trace',
    trace,
  );
  expect([status, stderr]).toEqual([
    2,
    expect.stringMatching(/--port: port \d+ on 127.0.0.1 is in use\n.*another port/),
  ]);
  expect(readFileSync(trace, 'utf8')).toBe('precious');
});

test('an output never overwrites an input, under any name', async () => {
  const file = scratch();
  const text = withMessage('id: 1, at: 1ms');
  linkSync(file('s.yaml', text), file('alias.log'));
  const { status, stderr } = await bitslot('run', file('s.yaml'), '--trace', file('alias.log'));
  expect([status, stderr, readFileSync(file('s.yaml'), 'utf8')]).toEqual([
    2,
    expect.stringMatching(/would overwrite an input/),
    text,
  ]);
});

test('a slip in a name from an imported file is pointed out', () => {
  const file = scratch();
  file('net.dbc', 'BU_: BMS VCU\nBO_ 1 Vitals: 8 BMS\n');
  const over = (nodes) => load(file('s.yaml', { import: 'net.dbc', bus: { bitrate: '1M' }, nodes })).scenario;
  expect(() => over({ BMS: { messages: [{ name: 'Vital', deadline: '1ms' }] } })).toThrow(
    /s.yaml:\d+:\d+: the imported file has no message "Vital".*Did you mean "Vitals"/s,
  );
  expect(over({ BSM: { controller: 'fifo' } }).warnings).toContain('"BSM" is a new node; the imported file has "BMS"');
});

test('a name that looks like a number can be referred to, and a flood can still be analysed', () => {
  const text = withFault('kind: flip, message: 007, field: eof').replace('name: m', 'name: 007');
  expect(load(scratch()('s.yaml', text)).scenario.faults).toHaveLength(1);
  const flood = scratch()('s.yaml', withMessage('id: 1, period: 10ns'));
  expect(load(flood, { purpose: 'analysis' }).scenario.messages).toHaveLength(1);
});

test.each([
  [
    's.yaml',
    'bus: { bitrate: 1M }\nduration: 3ms\nnodes:\n  a: { messages: [{ name: m, id: 1, period: 900us }] }\n  b: {}\n',
  ],
  ['s.dbc', 'BU_: A B\nBO_ 1 M: 8 A\nBA_ "GenMsgCycleTime" BO_ 1 100;\n'],
  ['s.log', '(1.000000) can0 123#1122\n(1.001000) can0 124#\n'],
])('%s gives the same run however it is saved and spelt', async (name, clean) => {
  const file = scratch();
  const run = async (path) => outcome(await emulate(path, { bitrate: '1M' }));
  const expected = await run(file(name, clean));
  expect(expected.frames).toBeGreaterThan(1);
  const saved = [
    `\ufeff${clean}`,
    clean.replaceAll('\n', '\r\n'),
    Buffer.from(`\ufeff${clean}`, 'utf16le'),
    Buffer.from(`\ufeff${clean}`, 'utf16le').swap16(),
    clean.replace('900us', '900µs').replace('3ms', '3MS'),
  ];
  for (const content of saved) expect(await run(file(name.toUpperCase(), content))).toEqual(expected);
});
