import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { load } from '../../../../run/input/load.js';
import { analyze } from '../../../../run/index.js';
import { needing, shared } from '../../../support/needs.js';
import { csvOf, readSheetFile, WHEELS_AND_ENGINE, workbook } from '../../../support/workbooks.js';

/** Cells are separated by | and rows by a line break; ~ is a line break within a cell. */
const grid = (text) =>
  text
    .trim()
    .split(/\n */)
    .map((row) => row.split('|').map((cell) => cell.replaceAll('~', '\n')));
const asCsv = (text, options?) => readSheetFile('m.csv', csvOf(grid(text)), options);
const asXlsx = (text, options?) => {
  const rows = grid(text).map((row) => row.map((cell) => (/^[1-9]\d*$/.test(cell) ? Number(cell) : cell)));
  return readSheetFile('m.xlsx', workbook([{ rows }]), options);
};

const LAYOUTS = {
  'two languages on one line': `报文名称 Msg Name|报文ID Msg ID|周期 Cycle(ms)|长度/Byte|Sender Name
    ||-|-|
    Wheels|0x100|10|4|ABS
    Engine|0x2A0|20|8|ECM`,
  'a message in the cells of its first signal': `Frame Name|Frame ID|Frame Length|Cycle Time ms|Sender|Signal Name|Signal Length
    Wheels|0x100|4 bytes|10ms|ABS|left|16
    |||||right|16
    Engine|0x2A0|8|20 ms|ECM|rpm|16`,
  'repeated cells': `Message|ID|DLC|Cycle Time (ms)|Sender|Signal|Start bit|Length|Offset
    Wheels|0x100|4|10|ABS|left|0|16|-40
    Engine|0x2A0|8|20|ECM|rpm|0|16|0
    Wheels|0x100|4|10|ABS|right|16|16|0.5`,
  'a message row, then its signals': `Msg Name|Msg Type|Msg ID|Msg Send Type|Msg Cycle Time (ms)|Msg Length (Byte)|Signal Name|Signal Send Type|Bit Length (Bit)|Unit|ABS|ECM
    Wheels|Normal|0x100|Cycle|10|4|||||s|r
    ||||||left|OnChange|16|s|s|r
    ||||||right|||||
    Engine|NM|0x2A0|Cycle|20|8||||||
    ||||||rpm|Cycle|16|s|r|s`,
  'signals in the column of names': `Name|ID|DLC|Period [ms]|Transmitter|Start bit|Length
    Wheels|100h|4|10|ABS||
    left|||||0|16
    Engine|2A0h|8|20|ECM||
    rpm|||||0|16`,
  'Chinese over English in a cell': `报文名称~Msg Name|报文标识符~Msg ID|周期(毫秒)~Cycle Time|报文长度~Length|信号名称~Name|信号长度~Length|ABS|ECM
    Wheels|0x100|10|4|left|16|Tx|Rx
    Engine|0x2A0|20|8|rpm|2|Rx|Tx`,
  'Chinese and English on two rows': `整车通信矩阵|||||||
    报文名称|报文ID|报文周期|报文长度|信号名称|起始位|节点|
    Msg Name|Msg ID|Cycle Time (ms)|Msg Length|Signal Name|Start Bit|ABS|ECM
    Wheels|0x100|10|4|left|0|S|R
    Engine|0x2A0|20|8|rpm|0|R|S`,
  'Chinese alone': `序号|报文名称|报文ID（十六进制）|发送类型|周期（ms）|数据长度（字节）|帧类型|信号名称|长度|ABS|ECM
    1|Wheels|100|周期|10|4|标准帧|左|16|发送|接收
    2|〃|〃|〃|〃|〃|〃|右|16|发送|接收
    3|Engine|2A0|周期型|20|8|标准帧|转速|16|接收|发送`,
  German: `Botschaft|Identifier [hex]|Botschaftslänge|Sendeart|Zykluszeit [ms]|Signalname|Startbit|Signallänge [Bit]|ABS|ECM
    Wheels|100|4|zyklisch|10|links|0|16|S|E
    Engine|2A0|8|zyklisch|20|Drehzahl|0|16|E|S`,
  'German over English': `Botschaftsname~Message name|Kennung / Identifier|Länge~Length|Zykluszeit~Cycle time~[ms]|Sender
    Wheels|$100|4|10|ABS
    Engine|$2A0|8|20|ECM`,
  'titles over groups of columns': `Message||||Signal|||Nodes|
    Name|ID|Length|Cycle (ms)|Name|Length|Offset|ABS|ECM
    Wheels|0x100|4|10|left|2|0|T|R
    Engine|0x2A0|8|20|rpm|1|5|R|T`,
  'subheadings below some headings': `Message|ID||Bytes|Cycle time (ms)||Sender|
    |hex|dec||normal|fast|ABS|ECM
    Wheels|100|256|4|10||x|
    Engine|2A0|672|8|20|||x`,
  'headings broken over two rows': `Message|Message|Cycle|Data|Tx
    Name|ID|Time (ms)|Length|Node
    Wheels|0x100|10|4|ABS
    Engine|0x2A0|20|8|ECM`,
  'the same heading for message and signal': `Name|ID|Length|Period (ms)|Sender|Name|Start bit|Length
    Wheels|0x100|4|10|ABS|left|0|2
    Engine|0x2A0|8|20|ECM|rpm|0|1`,
  'the signal first': `Signal|Length|Frame|Frame ID|Frame Size|Period (ms)|Publisher
    left|1|Wheels|256|4|10|ABS
    rpm|2|Engine|672|8|20|ECM`,
  'the signal first, and two lengths': `Signal|Start bit|Length|Message|ID|Length|Period (ms)|Sender
    left|0|8|Wheels|0x100|4|10|ABS
    rpm|0|2|Engine|0x2A0|8|20|ECM`,
  'the length in bits': `Message|ID|Message Length (bits)|Cycle (ms)|Sender
    Wheels|0x100|32|10|ABS
    Engine|0x2A0|64|20|ECM`,
  'the length in hex': `Message|ID|DLC|Cycle (ms)|Sender
    Wheels|0x100|0x04|10|ABS
    Engine|0x2A0|0x8|20|ECM`,
  'a title block with an ID': `Document|ID|Name
    |-|
    |||||
    Message|CAN ID|Bytes|Rate (Hz)|Sender
    Wheels|0x100 (256)|4E+00|100|ABS
    Engine|16#2A0|8.00E+00|5E+01|ECM`,
  'DBC attributes as headings': `Name|ID|DLC|GenMsgCycleTime|GenMsgSendType|GenMsgDelayTime|VFrameFormat|Transmitter
    Wheels|0x100|4|10|Cyclic|2|StandardCAN|ABS
    Engine|0x2A0|8|20|Cyclic|0|StandardCAN|ECM`,
};

describe.each([
  ['CSV', asCsv],
  ['xlsx', asXlsx],
])('in %s', (_, read) => {
  test.each(Object.entries(LAYOUTS))('a matrix with %s reads rightly, with no warning', (_, text) => {
    const { messages, warnings } = read(text);
    expect([messages, warnings]).toEqual([WHEELS_AND_ENGINE, []]);
  });

  test('a column of buses makes channels', () => {
    const text = 'Bus|Name|ID|Bytes|Period (ms)\nPT|a|1|8|10\n|b|2|8|10\nBody|c|1|8|10\nPT, Body|d|3|8|10';
    expect(Object.keys(read(text).messages)).toEqual(['a', 'b', 'd']);
    expect(read(text).warnings[0]).toMatch(/read channel PT \(3 messages\), and left out Body \(2 messages\)/);
    expect(Object.keys(read(text, { channel: 'Body' }).messages)).toEqual(['c', 'd']);
  });
});

test('a Chinese matrix saved by Excel in GBK needs no flag', () => {
  const { messages, warnings } = readSheetFile('m.csv', iconv.encode(csvOf(grid(LAYOUTS['Chinese alone'])), 'gbk'));
  expect([messages, warnings]).toEqual([WHEELS_AND_ENGINE, []]);
});

test('a matrix in CSV is known under any name', () => {
  expect(readSheetFile('m.dat', csvOf(grid(LAYOUTS.German))).messages).toEqual(WHEELS_AND_ENGINE);
});

test.each([
  ...['0x1A0', '0X1a0', '1A0h', '1A0 H', '$1A0', '1A0', '416', '0x 1A0', '0x01_A0', '０ｘ１Ａ０', '1A0 (hex)'].map(
    (cell) => [cell, 0x1a0, undefined],
  ),
  ...['1A0x', '1A0xh', '0x1A0x', '0x800001A0', '2147484064'].map((cell) => [cell, 0x1a0, true]),
  ['100x', 0x100, true],
  ['18FF 1234', 0x18ff1234, true],
])('the identifier %s is read', (cell, id, extended) => {
  const { a } = asCsv(`Name|ID|Bytes\na|${cell}|8`).messages;
  expect([a.id, a.extended]).toEqual([id, extended]);
});

test('letters elsewhere in the column make bare digits hex, and a mix of spellings is pointed out', () => {
  const bare = asXlsx('Name|ID|Bytes\na|100|8\nb|1A0|8\nc|2F0|8');
  expect([bare.messages.a.id, bare.warnings[0]]).toEqual([
    0x100,
    expect.stringMatching(/all are read as hex: "100" is 0x100/),
  ]);
  const mixed = asXlsx('Name|ID|Bytes\na|100|8\nb|0x1A0|8');
  expect([mixed.messages.a.id, mixed.warnings[0]]).toEqual([100, expect.stringMatching(/"100" is read as decimal/)]);
});

test.each([
  ['Signal|Length', '4'],
  ['Signal|Size (bits)', '4'],
  ['Signal|Signal Length', '4'],
  ['Signal|位长', '4'],
  ['Factor|Len', '4'],
])("with the columns %s, a signal's bits are not the frame's bytes", (headings, bits) => {
  const { messages, warnings } = asCsv(`Name|ID|${headings}\na|1|1|${bits}`);
  expect([messages.a.bytes, warnings[0]]).toEqual([8, expect.stringMatching(/signal's bits.*taken as 8 bytes/)]);
});

test('a signal beyond the eighth byte makes a frame of unknown length longer', () => {
  const { messages, warnings } = asCsv('Name|ID|Signal|Start bit\na|1|x|0\n||y|130');
  expect(messages.a).toMatchObject({ bytes: 20, fd: true });
  expect(warnings.join()).toMatch(/a has a signal in byte 17/);
});

test.each([
  ['Standard', 8, {}],
  ['CAN Extended', 8, { extended: true }],
  ['29-bit', 8, { extended: true }],
  ['扩展帧', 8, { extended: true }],
  ['J1939PG', 8, { extended: true }],
  ['StandardCAN_FD', 64, { fd: true, brs: true }],
  ['CAN FD Extended', 16, { fd: true, brs: true, extended: true }],
  ['Remote frame', 0, { remote: true }],
])('the frame type %s is read', (type, bytes, flags) => {
  expect(asCsv(`Name|ID|Frame Type|Bytes|Sender\na|1|${type}|${bytes}|n`).messages.a).toEqual({
    id: 1,
    bytes,
    sender: 'n',
    ...flags,
  });
});

test('a DLC of 12 is bytes where the column has 64 too', () => {
  expect(asCsv('Name|ID|Frame Format|DLC\na|1|CAN FD|12\nb|2|CAN FD|64').messages.a.bytes).toBe(12);
});

test.each([
  ['Cycle|100|20|5', '100ms', undefined, undefined],
  ['Event||20|5', undefined, '5ms', undefined],
  ['事件|-|20|0', undefined, '20ms', undefined],
  ['CE|100|20|5', '100ms', '5ms', undefined],
  ['周期事件|100|20|', '100ms', '20ms', undefined],
  ['CA|100|20|0', '100ms', '20ms', undefined],
  ['IfActive|0||5', undefined, '5ms', undefined],
  ['Event|100||5', '100ms', '5ms', /not cyclic, but there is a cycle time/],
  ['non-periodic|100||', '100ms', undefined, /not cyclic/],
  ['EventPeriodic|100||', '100ms', undefined, /no delay time or fast cycle limits them/],
  ['Cyclic|||', undefined, undefined, /no cycle time/],
  ['Q7|100|20|', '100ms', '20ms', /send type "Q7" is not known/],
])('send type, cycle, fast cycle and delay of %s give period %s and least gap %s', (cells, period, minGap, warning) => {
  const { messages, warnings } = asCsv(
    `Name|ID|Bytes|A|B|Msg Send Type|Msg Cycle Time (ms)|Msg Cycle Time Fast(ms)|Msg Delay Time(ms)\na|1|8|S|R|${cells}`,
  );
  expect([messages.a.period, messages.a.minGap]).toEqual([period, minGap]);
  expect(warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
});

test('a cycle that a signal or an event starts, or that changes its pace, keeps no offset', () => {
  const isSporadic = (cells) =>
    asCsv(`Name|ID|Bytes|Send Type|Cycle Time (ms)|Fast Cycle Time (ms)\na|1|8|${cells}`).messages.a.sporadic;
  const restarting = ['IfActive|100|', 'CA|100|', 'Event|100|', 'CE|100|20'];
  const steady = ['Cyclic|100|', 'Cyclic|100|0', 'CE|100|', '|100|', 'Event||20'];
  expect([...restarting, ...steady].filter(isSporadic)).toEqual(restarting);
});

test('of rows that disagree, the one that asks most of the bus is taken, with a warning', () => {
  const { messages, warnings } = asCsv(
    'Name|ID|Bytes|Period (ms)|A|B|Signal\na|1|4|20|S|R|x\na|1|8|10|R|S|y\na|1|8.0|10|||z',
  );
  expect(messages).toEqual({ a: { id: 1, bytes: 8, period: '10ms', sender: 'A' } });
  expect(warnings).toEqual([
    'a has rows that disagree in column "Bytes": took "8" in row 3, not "4" in row 2',
    'a has rows that disagree in column "Period (ms)": took "10" in row 3, not "20" in row 2',
    'a has several senders (A, B); the first is taken',
  ]);
});

test('rows that repeat a message count once, also where the signals have an unknown heading', () => {
  const { messages, warnings } = asCsv('Name|ID|Bytes|Grandeur\na|1|8|x\na|1|8|y\nb|1|8|z');
  expect([Object.keys(messages), warnings[1]]).toEqual([['a', 'b'], expect.stringMatching(/counted once/)]);
});

test('a node may be called ECU, but a column of directions or signs is no node', () => {
  expect(asCsv('Name|ID|Bytes|ECU|BCM\na|1|8|S|R').messages.a.sender).toBe('ECU');
  expect(asCsv('Name|ID|Bytes|Direction|Vorzeichen\na|1|8|Tx|S').messages.a.sender).toBe('stand-in');
});

test.each([
  ['Name|ID|Bytes|Signal\na|1|8|x\nb||8|y', /:3: .*column "ID" is not an identifier/],
  ['Name|ID|Frame Type|Signal\na|1|Standard|x\n||Extended|y', /:3: .*contradicts/],
  ['Name|ID|Period (ms)|Signal\na|1|1/2/2024|x', /:2: .*is not a time/],
  ['Name|ID|Frame Length (bits)\na|1|135', /:1: .*is in bits/],
  ['Name|ID\na|0x100 (100)', /:2: .*gives two identifiers/],
  ['Name|ID\na|0x53F-0x500', /:2: .*is not an identifier/],
  ['Name|ID|Period (ms)|Cycle (ms)\na|1|10|20', /:1: .*mean the same/],
])('what could mean two things is refused (case %#)', (text, message) => {
  expect(() => asCsv(text)).toThrow(message);
});

test('a legend below the matrix, a column that numbers the rows and columns of payload bytes are passed over', () => {
  const { messages, warnings } = asCsv('ID|Name|CAN ID|DLC|D0|D1|A|B\n1|a|0x100|2|00|FF|S|R\n|S: sends|R: receives');
  expect(messages).toEqual({ a: { id: 0x100, bytes: 2, sender: 'A' } });
  expect(warnings).toEqual(['these columns are not used: ID, D0, D1', 'skipped "S: sends", which is no message']);
});

test('a payload beside a signal is kept, and a channel for each row is no bus', () => {
  const { messages } = asCsv('Name|ID|Data|Channel|Signal\na|1|1122|1|x\nb|2|33|2|y\nc|3|44|3|z');
  expect(Object.values(messages).map(({ data }) => data)).toEqual(['1122', '33', '44']);
});

test('events that no delay time limits are marked as unlimited', () => {
  const { messages } = asCsv(
    'Name|ID|Send Type|Period (ms)|Delay Time (ms)\na|1|CE|100|\nb|2|CE|100|5\nc|3|Cycle|100|',
  );
  expect(Object.values(messages).map(({ unlimitedEvents }) => unlimitedEvents)).toEqual([true, undefined, undefined]);
});

test('a length that leaves no room for the signals is pointed out', () => {
  const { warnings } = asCsv('Name|ID|Signal|Start bit|Bytes\na|1|x|0|2\n||y|16|2');
  expect(warnings[0]).toMatch(/a has a signal in byte 3, but a length of 2/);
});

test('a CSV file that ends within a row says so', () => {
  const { warnings } = readSheetFile('m.csv', 'Name,ID,Bytes,Period (ms),Sender\na,1,8,10,n\nb,2,8,2');
  expect(warnings[0]).toMatch(/may be cut short/);
});

const summary = (file) => {
  const { messages, warnings } = load(shared(file), { bitrate: '500k' }).scenario;
  return {
    messages,
    warnings,
    rows: messages.map(({ name, id, bytes, periodNs, sender }) => [name, id, bytes, periodNs, sender]),
  };
};

for (const [file, bitrate, count, utilisation] of [
  ['csv-row-per-signal.csv', '125k', 2, 0.216],
  ['csv-merged-cells.csv', '500k', 2, 0.0405],
  ['csv-signal-length.csv', '500k', 3, 0.054],
]) {
  needing('../shared')(`${file} has ${count} messages`, async () => {
    const result = await analyze(shared(`cases/files/${file}`), { bitrate });
    expect(Object.keys(result.messages)).toHaveLength(count);
    expect(result.utilisation).toBeCloseTo(utilisation, 6);
    expect(/taken as 8 bytes/.test(summary(`cases/files/${file}`).warnings.join())).toBe(file.includes('length'));
  });
}

for (const file of ['csv-msg-headings.csv', 'csv-two-line-headings.csv', 'sheet-merged.xlsx']) {
  needing('../shared')(`${file} has Wheels from ABS and Engine from ECM`, () => {
    const { rows, warnings } = summary(`cases/files/${file}`);
    expect([rows, warnings]).toEqual([
      [
        ['Wheels', 0x100, 4, 1e7, 'ABS'],
        ['Engine', 0x200, 8, 2e7, 'ECM'],
      ],
      [],
    ]);
  });
}

needing('../shared')("canmatrix's two workbooks hold what openpyxl shows", () => {
  const { messages, warnings } = summary('data/sheets/canmatrix_test.xlsx');
  expect([messages.length, messages.every(({ extended, bytes }) => extended && bytes === 8)]).toEqual([27, true]);
  expect(messages.flatMap(({ periodNs }) => periodNs ?? [])).toEqual(Array(12).fill(1e8));
  expect(warnings.join()).toMatch(/taken as 8 bytes/);
  expect(summary('data/sheets/canmatrix_template.xlsx').rows).toEqual([['testFrame1', 0x123, 8, 1e8, 'testBU']]);
});

test('a cycle time without a unit is in milliseconds, with a warning, unless its numbers suggest another', () => {
  const cycles = (...cells) =>
    asCsv(`Name|ID|DLC|Cycle Time\n${cells.map((cell, i) => `m${i}|${i}|8|${cell}`).join('\n')}`);
  const { messages, warnings } = cycles(10, 5000);
  expect([messages.m0.period, messages.m1.period]).toEqual(['10ms', '5s']);
  expect(warnings[0]).toMatch(/"Cycle Time" has no unit; taken as ms/);
  for (const cells of [
    [0.01, 1],
    [10_000, 20_000],
    [1, '2 s'],
  ])
    expect(() => cycles(...cells)).toThrow(/has no unit/);
});

test.each([
  ['0x500-0x53F', 0x500],
  ['500h ～ 53Fh', 0x500],
  ['0x18FEF1XX', 0x18fef100],
])('the range %s is one message, with a warning', (cell, id) => {
  const { messages, warnings } = asCsv(`Name|ID|Bytes\na|${cell}|8`);
  expect([messages.a.id, warnings[0]]).toEqual([id, expect.stringMatching(/is a range.*others are left out/)]);
});

test('of several senders in one cell of a matrix, the first is taken', () => {
  const { messages, warnings } = asCsv('Name|ID|DLC|Sender|Signal\na|1|8|ABS, GW|x\nb|2|8|GW|y');
  expect([messages.a.sender, warnings]).toEqual(['ABS', ['a has several senders (ABS, GW); the first is taken']]);
});

test('the signals that a DBC file has in no message make none in its export', () => {
  const { messages } = asCsv('ID|Frame Name|Signal Name\n0xh|VECTOR__INDEPENDENT_SIG_MSG|x\n100h|a|y');
  expect(Object.keys(messages)).toEqual(['a']);
});

test('a total that adds up the identifiers too is no message, but a message may be called Total', () => {
  const names = (id) => Object.keys(asCsv(`Name|ID|Bytes\na|100|2\nb|200|2\nTotal|${id}|4`).messages);
  expect([names(300), names(400)]).toEqual([
    ['a', 'b'],
    ['a', 'b', 'Total'],
  ]);
});

test('a name that is spelt two ways is one message, and two names for one identifier are pointed out', () => {
  const read = (second) => asCsv(`Name|ID|DLC|A|B|Signal\nWheel_Speed|1|8|S|R|x\n${second}|1|8|S|R|y`);
  expect([Object.keys(read('WHEEL SPEED.').messages), read('WHEEL SPEED.').warnings]).toEqual([['Wheel_Speed'], []]);
  expect(read('Brake').warnings).toEqual(['"Brake" has the identifier of "Wheel_Speed"; both are counted']);
});
