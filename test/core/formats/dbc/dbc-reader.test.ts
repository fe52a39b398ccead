import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { load } from '../../../../run/input/load.js';
import { emulate, scratch } from '../../../support/harness.js';
import { needing, shared } from '../../../support/needs.js';

const FILES = [
  'abs_cp1252',
  'ford_lincoln_base_pt',
  'hid_nodes_29bit',
  'new_eagle_dbw_29bit',
  'pix_robobus',
  'ubc_formula_2022',
  'ubc_formula_2023',
];

for (const file of FILES) {
  needing('../shared')(`${file}.dbc is read as cantools or canmatrix reads it`, () => {
    const { messages, warnings } = load(shared(`data/dbc/${file}.dbc`), { bitrate: '500k' }).scenario;
    const read = messages.map(({ name, id, extended, fd, bytes, sender, periodNs }) => [
      name,
      {
        name,
        id,
        extended,
        fd,
        bytes,
        sender: sender === 'stand-in' ? null : sender,
        periodMs: periodNs ? periodNs / 1e6 : null,
      },
    ]);
    const expected = JSON.parse(readFileSync(shared(`data/dbc/${file}.expected.json`), 'utf8'));
    expect(Object.fromEntries(read)).toEqual(Object.fromEntries(expected.map((message) => [message.name, message])));
    expect(warnings.filter((warning) => /skipped|never closed|left out/.test(warning))).toEqual([]);
  });
}

const read = (text, options = {}) => load(scratch()('net.dbc', text), { bitrate: '500k', ...options }).scenario;
const periods = ({ messages }) =>
  Object.fromEntries(messages.map(({ name, periodNs }) => [name, periodNs && periodNs / 1e6]));
const HEAD = 'VERSION ""\n\nNS_ :\n\tBO_TX_BU_\n\tBA_\n\nBS_:\nBU_: A B\nBO_ 1 One: 8 A\n';
const CYCLE = 'BA_ "GenMsgCycleTime" BO_ 1 10;\n';

test.each([
  ['the placeholder for loose signals', 'BO_ 3221225472 VECTOR__INDEPENDENT_SIG_MSG: 0 Vector__XXX\n'],
  ['a // comment', '// BO_ 9 Ghost: 8 A\n'],
  ['a comment without its semicolon', 'CM_ BO_ 1 "text"\n'],
  ['a comment that looks like statements', 'CM_ BO_ 1 "a; \\"b\\"\nBO_ 9 Ghost: 8 A\nend";\n'],
  ['a comment with bare quotes', 'CM_ BO_ 1 "a 5" screen";\n'],
  ['a comment that ends in a backslash', 'CM_ BO_ 1 "C:\\logs\\";\n'],
  ['a comment that is never closed', 'CM_ BO_ 1 "text;\n'],
  ['a stray quote in a unit', ' SG_ Depth : 0|8@1+ (1,0) [0|0] "in"" B\n'],
  ['a statement that nobody knows', 'FOO_ 1 2 3\n'],
  ['an attribute of a message that is not there', 'BA_ "GenMsgCycleTime" BO_ 77 5;\n'],
  [
    'bytes in another code page',
    Buffer.from([...Buffer.from('CM_ "'), 0xd6, 0xd0, 0x81, 0x5c, ...Buffer.from('";\n')]),
  ],
])('%s is no reason to lose anything', (_, middle) => {
  expect(periods(read(Buffer.concat([HEAD, middle, CYCLE].map((part) => Buffer.from(part)))))).toEqual({ One: 10 });
});

test.each([
  ['an escaped quote and a semicolon at the end of a line', 'CM_ BO_ 1 "a 5\\";\nscreen";\n'],
  ['a quoted word, then a line that looks like a message', 'CM_ BO_ 1 "say \\"x\\";\nBO_ 9 Ghost: 8 A\nend";\n'],
  ['bare quotes at the end of a line', 'CM_ BO_ 1 "he said "stop"\nand went";\n'],
  ['bare quotes before a semicolon', 'CM_ BO_ 1 "0 is "off"; 1 is "on"";\n'],
  ['doubled quotes', 'CM_ BO_ 1 "a ""b"" c";\n'],
  ['two comments on a line', 'CM_ BO_ 1 "a"; CM_ BU_ A "b";\n'],
  ['a path that ends in a backslash', 'BA_ "Folder" "C:\\logs\\";\n'],
  ['escaped quotes in a value table', 'VAL_ 1 S 0 "with \\"q\\" in" 1 "z;" ;\n'],
])('%s draws no warning', (_, middle) => {
  const scenario = read(HEAD + middle + CYCLE);
  expect([periods(scenario), scenario.warnings]).toEqual([{ One: 10 }, []]);
});

needing('../shared')('dbc-quotes.dbc has two messages, and no warning', () => {
  const { scenario } = load(shared('cases/files/dbc-quotes.dbc'), { bitrate: '500k' });
  expect([periods(scenario), scenario.warnings]).toEqual([{ M1: 10, M2: 20 }, []]);
});

test('names outside ASCII are names like any other', () => {
  const { messages, warnings } = read(
    `BU_: 电机 Щит\nBO_ 1 车速: 8 电机\n SG_ 值 : 0|8@1+ (1,0) [0|0] "" Щит\n${CYCLE}`,
  );
  expect([messages, warnings]).toMatchObject([[{ name: '车速', sender: '电机', periodNs: 1e7 }], []]);
});

test('names may start with a digit, and senders need not be in BU_', () => {
  const { messages, nodes } = read(
    `${HEAD}BO_ 2 4WD_State : 2 9Gate\nBO_ 3 Late: 1 Vector__XXX\nBO_TX_BU_ 3 : B,A;\nBO_ 4 Orphan: 1\n`,
  );
  expect(messages.map(({ name, sender }) => `${name} ${sender}`)).toEqual([
    'One A',
    'Late B',
    '4WD_State 9Gate',
    'Orphan stand-in',
  ]);
  expect(nodes).toHaveLength(4);
});

test('what needs a guess gets a warning that names the line, and what fits no reading is left out', () => {
  const lines = [
    'BO_ 2048 Wide: 8 A',
    'BO_ 5 Long: 10 A',
    'BO_ 6 Huge: 200 A',
    'BO_ 4294967295 Odd: 8 A',
    'BO_ x',
    'BO_ 7 One: 1 B',
  ];
  const { messages, warnings } = read(`${HEAD}${lines.join('\n')}\n`);
  expect(messages).toMatchObject([
    { name: 'One' },
    { id: 2048, extended: true },
    { fd: true, bytes: 12 },
    { name: 'One_15' },
  ]);
  expect(warnings.slice(0, 7).map((warning) => warning.replace(/^.*net.dbc:/, ''))).toEqual([
    '10: Wide has an identifier above 0x7FF without bit 31; read as extended',
    '11: Long has 10 bytes, and no VFrameFormat says CAN FD; read as CAN FD',
    '11: Long has 10 bytes; padded to 12, the next CAN FD length',
    '12: Huge is left out: no frame holds 200 bytes',
    '13: Odd is left out: identifier 4294967295 has more than 29 bits',
    '14: a message is left out: expected "BO_ identifier Name: length Sender"',
    '15: line 9 has a message "One" too; this one is called "One_15"',
  ]);
});

test('a default cycle time applies to a message that is not cyclic, and the assumption is stated', () => {
  const scenario = read(
    `${HEAD}BA_DEF_ BO_ "GenMsgSendType" ENUM "Cyclic","Event";\nBA_DEF_DEF_ "GenMsgCycleTime" 2.5;\nBA_ "GenMsgSendType" BO_ 1 1;\n`,
  );
  expect(periods(scenario)).toEqual({ One: 2.5 });
  expect(scenario.warnings[0]).toMatch(/not cyclic.*\(One\): assumed to be sent periodically/);
});

test('without cycle times the warning names --event-period, which supplies them', () => {
  expect(read(HEAD).warnings[0]).toMatch(/no message has a period.*--event-period/);
  expect(periods(read(HEAD, { eventPeriod: '50ms' }))).toEqual({ One: 50 });
});

test('the bit rate, start delay and bit rate switch come from attributes', () => {
  const attributes =
    'BA_ "Baudrate" 250000;\nBA_ "GenMsgStartDelayTime" BO_ 1 3;\nBA_ "VFrameFormat" BO_ 1 14;\nBA_ "CANFD_BRS" BO_ 1 0;\n';
  expect(read(HEAD + CYCLE + attributes, { bitrate: undefined })).toMatchObject({
    bus: { bitrate: 250_000 },
    messages: [{ offsetNs: 3e6, fd: true, brs: false }],
  });
});

test('a scenario adds to an imported file, overrides its messages and moves them', async () => {
  const file = scratch();
  file('net.dbc', `${HEAD}BO_ 2 Two: 8 A\n${CYCLE}`);
  const nodes = {
    A: { messages: [{ name: 'One', data: '01' }] },
    C: {
      messages: [
        { name: 'Two', at: '1ms' },
        { name: 'New', id: 9, at: '0' },
      ],
    },
  };
  const result = await emulate(file('s.yaml', { import: 'net.dbc', bus: { bitrate: '1M' }, duration: '25ms', nodes }));
  expect(result.messages).toMatchObject({
    One: { sent: 3, sender: 'A' },
    Two: { sent: 1, id: 2, sender: 'C' },
    New: { sent: 1 },
  });
  expect(result.messages.One.maxResponseUs).toBeLessThan(70);
  expect(Object.keys(result.nodes)).toEqual(['A', 'B', 'C']);
});

needing('../shared')("a real car's network runs with a process for each of its ten nodes", async () => {
  const settings = { bitrate: '500k', duration: '1s' };
  const result = await emulate(shared('data/dbc/ubc_formula_2022.dbc'), { ...settings, nodes: 'processes' });
  expect(new Set(Object.values(result.nodes).map(({ pid }) => pid)).size).toBe(10);
  expect(result).toMatchObject({
    errorFrames: 0,
    fingerprint: (await emulate(shared('data/dbc/ubc_formula_2022.dbc'), settings)).fingerprint,
  });
  expect(result.frames).toBeGreaterThan(2500);
});
