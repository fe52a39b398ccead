import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { load } from '../../../../run/input/load.js';
import { bitslot, example, scratch } from '../../../support/harness.js';

const read = (content, name = 'set.csv') => load(scratch()(name, content), { bitrate: '500k' }).scenario;
const essentials = ({ messages }) =>
  messages.map(({ name, id, bytes, periodNs, sender }) => [name, id, bytes, periodNs, sender]);
const CLEAN = 'Name,ID,Bytes,Period (ms),Sender\nÖl€,0x1A0,8,2.5,engine\nDoor,0x200,1,1500,body\n';
const utf16be = (text) => Buffer.from(text, 'utf16le').swap16();

test.each([
  ['a byte-order mark and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
  ['UTF-16 and tabs', Buffer.from(`\ufeff${CLEAN.replaceAll(',', '\t')}`, 'utf16le')],
  ['UTF-16 without a mark', utf16be(CLEAN)],
  ['Windows-1252', Buffer.from(CLEAN.replace('€', '\x80'), 'latin1')],
  [
    'semicolons, decimal commas and thousands',
    'sep=;\nName;ID;Bytes;Period (ms);Sender\nÖl€;0x1A0;8;2,5;engine\nDoor;0x200;1;1.500;body\n',
  ],
  [
    'a title, empty rows and columns, and a total',
    ',Body bus, v2,,,\n,,,,,\n,Name,ID,Bytes,Period (ms),Sender\n,,,,,\n,Öl€,0x1A0,8,2.5,engine\n\n,Door,0x200,1,1500,body\n,Total,,9,,\n',
  ],
  [
    'other headings and units',
    ' MESSAGE NAME ,CAN-ID (hex),dlc,cycle_time_µs,Node\n"Öl€", 1a0 ,8,2500,engine\nDoor,200,1.0,1.5E+06,body\n',
  ],
  [
    'a row of units',
    'Name;ID;Length;Period;Sender\n-;hex;[Bytes];[µs];\nÖl€;1A0;8;2500;engine\nDoor;200;1;1500000;body\n',
  ],
  [
    'units in the cells, and decimal identifiers',
    'name,id,length,period,ecu\nÖl€,416,8,"2,5 ms",engine\nDoor,512,1,1.5s,body\n',
  ],
])('a sheet with %s reads as the clean one', (_, content) => {
  expect(essentials(read(content, 'SET.CSV'))).toEqual([
    ['Öl€', 0x1a0, 8, 2.5e6, 'engine'],
    ['Door', 0x200, 1, 1.5e9, 'body'],
  ]);
});

test.each([
  [
    'Name;ID;Period (ms)\na;1;1,500\n',
    /set.csv:2: row 2: "1,500" in column "Period \(ms\)" could have a decimal mark or a thousands separator/,
  ],
  ['Name,ID,Period\n\na,1,10\n', /:3: row 3: "10" in column "Period" has no unit.*"Period \(ms\)"/s],
  ['Name,ID\na,100\nb,1A0\n', /:3: identifier "1A0" is hex, so the others may be hex or decimal/],
  ['Name,ID\na,010\n', /:2: .*could be hex or decimal/],
  ['Name,ID\na,1.00E+02\n', /:2: .*scientific notation/],
  ['Name,ID,Period (ms)\na,1,2,5\n', /:2: this row has more cells than the header/],
  ['Name,ID,Period (ms)\na,,10\n', /:2: .*is not an identifier/],
  ['Name,ID,Period (Hz)\na,1,10\n', /:2: .*has the unit "hz"/],
  ['Name,ID,Bytes,FD\na,1,9,no\n', /:2: message "a": 9 bytes do not fit/],
  ['Name,ID,DLC,FD\na,1,12,yes\n', /:2: .*12 bytes, or the code for 24/],
  ['Name,ID\n"a,1\n', /set.csv:2: Quote Not Closed/],
  ['Name,ID,Period (ms)\n,hex,us\na,1,10\n', /:2: /],
  ['ID,Data\n1,AAECAw==\n', /:2: .*"Data" is not a payload/],
  ['a,1,8\n', /no header row/],
])('what is ambiguous or wrong is refused, naming row and cause (case %#)', (content, message) => {
  expect(() => read(content)).toThrow(message);
});

test('CSV output keeps names as text, and reads back as the same set', async () => {
  const file = scratch();
  const names = ['=1+1', '@SUM(A1)', '-x, "y"', "'quoted"];
  const messages = names.map((name, id) => ({ name, id, bytes: id, period: '1234500ns' }));
  const scenario = file('s.yaml', { bus: { bitrate: '500k' }, nodes: { '+node': { messages }, b: {} } });
  await bitslot('analyze', scenario, '--csv', file('out.csv'));
  const text = readFileSync(file('out.csv'), 'utf8');
  // Only a number may start with a minus.
  expect(text).not.toMatch(/(^|,)"?([=+@]|-\D)/m);
  expect(essentials(read(text))).toEqual(essentials(load(scenario).scenario));
});

test('a spreadsheet goes in, and out come the miss, its cause and the cure', async () => {
  const { status, stdout } = await bitslot('analyze', example('messages.csv'), '--bitrate', '500k', '--assign');
  expect(status).toBe(1);
  expect(stdout).toMatch(
    /GripForce: 270 us behind a lower frame \+ 900 us behind other frames and errors \+ 190 us for its own frame/,
  );
  expect(stdout).toMatch(/GripForce +0x283 +0x182/);
});

test('a guessed code page, and senders that differ only in spelling, get a warning', () => {
  expect(read(CLEAN).warnings).toEqual([]);
  expect(read(Buffer.from(CLEAN.replace('€', ''), 'latin1')).warnings).toEqual([
    expect.stringMatching(/read as Windows-1252/),
  ]);
  expect(read(CLEAN.replace('body', 'Engine.')).warnings).toEqual([
    expect.stringMatching(/"engine" and "Engine." are two nodes/),
  ]);
});

test('a misspelt heading is pointed out, and a set without deadlines is not called schedulable', async () => {
  const file = scratch()('set.csv', 'Name,ID,Bytes,Perod (ms),Comment\na,1,8,10,x\n');
  const { stdout, stderr } = await bitslot('analyze', file, '--bitrate', '500k');
  expect(stderr.match(/if .*/g)).toEqual(['if "Perod (ms)" is meant to be the period, correct its spelling']);
  expect(stdout).toContain('NOTHING WAS CHECKED');
  expect(stdout).not.toMatch(/Schedulable|Lowest/);
});
