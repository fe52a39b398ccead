import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { kcd, readDatabase } from '../../../support/databases.js';
import { scratch } from '../../../support/harness.js';

const read = (text, options = {}) => readDatabase(scratch()('a.kcd', text), options);
const FROM_A = '<Producer><NodeRef id="1"/></Producer>';
const OTHER = `<Message id="0x7" name="Other" interval="5">${FROM_A}</Message>`;
const busWith = (attributes, content = '') =>
  kcd(`<Bus name="B" baudrate="250000">${OTHER}<Message name="M" ${attributes}>${FROM_A}${content}</Message></Bus>`);

test.each([
  ['id="0x1A0" length="4" interval="10"', { id: 0x1a0, bytes: 4, period: '10ms' }, /^$/],
  ['id="416" interval="2.5" format="extended"', { id: 416, extended: true, bytes: 0, period: '2500us' }, /^$/],
  ['id="0x1" length="2" interval="10" remote="1"', { id: 1, remote: true, bytes: 2, period: '10ms' }, /^$/],
  ['id="0x1" interval="0"', { id: 1, bytes: 0 }, /without a period/],
  [
    'id="0x1" interval="10" triggered="true"',
    { id: 1, bytes: 0, period: '10ms', unlimitedEvents: true },
    /M: sent on events.*left out/,
  ],
  ['id="0x1" interval="10ms"', { id: 1, bytes: 0 }, /not a time in milliseconds.*left out/],
  ['id="0x800"', { id: 0x800, extended: true, bytes: 0 }, /read as extended/],
  ['id="0x1" length="10"', { id: 1, fd: true, brs: true, bytes: 12 }, /read as CAN FD/],
  ['id="1A0"', undefined, /a.kcd:2: M: left out: the identifier/],
  ['id="0x1" format="long"', undefined, /M: left out: the format/],
  ['id="0x1" remote="true" length="12"', undefined, /M: left out/],
])('a message with %s', (attributes, message, warning) => {
  const { messages, warnings } = read(busWith(attributes));
  expect([messages.M, warnings]).toEqual([message && { sender: 'A', ...message }, expect.stringMatching(warning)]);
});

test.each([
  ['<Signal offset="8"/>', 2],
  ['<Signal offset="0" length="32"/><Signal offset="4" length="2"/>', 4],
  ['<Signal offset="8" length="16" endianess="big"/>', 3],
  ['<Multiplex offset="16" length="4"><MuxGroup><Signal offset="0"/></MuxGroup></Multiplex>', 3],
  ['<Multiplex offset="0"><MuxGroup/><MuxGroup><Signal offset="8" length="33"/></MuxGroup></Multiplex>', 6],
])('%s needs %i bytes', (signals, bytes) => {
  expect(read(busWith('id="0x1" length="auto"', signals)).messages.M.bytes).toBe(bytes);
});

test("each bus has its own nodes and bit rate, and the schema's default is mentioned", () => {
  const heard =
    '<Message id="0x1" name="M"><Signal offset="0"><Consumer><NodeRef id="2"/></Consumer></Signal></Message>';
  const text = kcd(`<Bus name="X">${OTHER}</Bus><Bus name="Y" baudrate="83333">${heard}</Bus>`);
  expect(read(text, { channel: 'X' })).toMatchObject({ bus: { bitrate: 500_000 }, nodes: ['A', 'listener'] });
  expect(read(text, { channel: 'X' }).warnings).toMatch(/KCD's default, 500 kbit\/s/);
  expect(read(text, { channel: 'X', bitrate: '1M' }).warnings).not.toMatch(/default/);
  expect(read(text, { channel: 'Y' })).toMatchObject({ bus: { bitrate: 83_333 }, nodes: ['B', 'stand-in'] });
});

test("what a converter makes of a DBC file's loose signals is no message", () => {
  const text = busWith('id="0x0" interval="10"').replace('"M"', '"VECTOR__INDEPENDENT_SIG_MSG"');
  expect(Object.keys(read(text).messages)).toEqual(['Other']);
});

test('namesakes on one line all stay', () => {
  const { messages } = read(
    kcd(`<Bus name="B">${[1, 2, 3].map((id) => `<Message id="${id}" name="M"/>`).join('')}</Bus>`),
  );
  expect(Object.values(messages).map(({ id }) => id)).toEqual([1, 2, 3]);
});

test('names are read in the character set that is declared or given, and otherwise doubted', () => {
  const latin = (start) => Buffer.from(start + busWith('id="0x1"').replace('"M"', '"Tür"'), 'latin1');
  expect(read(latin('<?xml version="1.0" encoding="ISO-8859-1"?>')).messages).toHaveProperty('Tür');
  expect(read(latin(''), { encoding: 'windows-1252' }).messages).toHaveProperty('Tür');
  expect(read(latin('')).warnings).toMatch(/--encoding/);
});

test('a message that the end of the file cuts is not given too few bytes', () => {
  const text = busWith('id="0x1"', '<Signal offset="0"/><Signal offset="60"/>');
  const { messages, warnings } = read(text.slice(0, text.indexOf('60')));
  expect([Object.keys(messages), warnings]).toEqual([['Other'], expect.stringMatching(/cut short.*left out/)]);
});

test.each([
  ['gbk', '发动机转速', ''],
  ['windows-1251', 'Скорость колеса', '<?xml version="1.0" encoding="UTF-8"?>'],
])('names in %s are read though the file does not declare it', (encoding, name, start) => {
  const bytes = iconv.encode(start + busWith('id="0x1"').replace('"M"', `"${name}"`), encoding);
  expect(read(bytes).messages).toHaveProperty(name);
});
