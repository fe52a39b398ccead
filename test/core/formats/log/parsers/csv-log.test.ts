import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { parseCsvLog } from '../../../../../core/formats/log/parsers/csv/csv-log.js';
import { isCsvLog } from '../../../../../core/formats/log/parsers/csv/recognition.js';
import { parsed, textOf } from '../../../../support/parsed.js';

const read = (...lines) => parsed(parseCsvLog, textOf(...lines));
const isLog = (...lines) => isCsvLog({ bytes: Buffer.from(textOf(...lines)), text: textOf(...lines) });
const rows = (rowAt) => [0, 1, 2, 3].map(rowAt);
const TIMES_US = [0, 10_000, 20_000, 30_000];

test.each([
  ['Time Stamp,ID,Extended,Bus,LEN,D1,D2,D3', (i) => `${i}0000,00000123,false,0,2,11,FF,00,`],
  ['timestamp,arbitration_id,extended,remote,error,dlc,data', (i) => `1700000000.0${i}00001,0x123,0,0,0,2,Ef8=`],
  ['TimestampEpoch;BusChannel;ID;IDE;DLC;DataLength;Dir;EDL;BRS;DataBytes', (i) => `1.0${i};1;123;0;2;2;0;0;0;11FF`],
  [
    `timestamps,${['BusChannel', 'ID', 'IDE', 'DLC', 'DataBytes'].map((name) => `CAN_DataFrame.CAN_DataFrame.${name}`)}`,
    (i) => `${i}e-02,1,291,0,2,[ 17 255   0   0]`,
  ],
  [
    'CSV CAN data\nFormat of data field,HEX\nFormat of id field,DEC\nTime,Channel,id,Flags,DLC,Data0,Data1,Data2,Counter',
    (i) => `0.0${i},1,291,2,2,11,ff,,${i}`,
  ],
  ['# Logger type: CL2000\nTimestamp;Type;ID;Data', (i) => `01T1200000${i}0;0;123;11ff`],
  ['time_ms\tCAN ID\tLength\tPayload', (i) => `${i}0\t123h\t2\t0x11 0xFF`],
  ['\tmicros\tid (dec)\tdata', (i) => `\t${i}0000\t291\t17 255`],
  ['"Zeit [s]";"ID";"Daten"', (i) => `"0,0${i}";"0x123";"11 FF"`],
  ['Zeit [ms];Kennung;Länge;Daten', (i) => `${i}0,0;0x123;2;11 FF`],
  ['Time (µs),Frame ID,DLC,Data', (i) => `${i}0000,0123,2,11,FF`],
  ['Time,ID,Data', (i) => `2024-02-29T23:59:59.0${i}0+01:00,0x123,"11,FF"`],
  ['Date,Time,ID,Data', (i) => `1/2/2024,${i < 2 ? `23:59:59.9${8 + i}` : `0:00:00.0${i - 2}`},0x123,11-FF`],
  ['Time,ID,Len,Data', (i) => `${i < 2 ? `59:59.9${8 + i}0` : `00:00.0${i - 2}0`},0x123,2,11FF`],
  ['Time,ID,Payload', (i) => `${i < 2 ? `12:59:59.9${8 + i} PM` : `1:00:00.0${i - 2} PM`},0x123,11FF`],
  ['Stamp,ID,Data', (i) => `${i < 2 ? `1/2/2024 11:59:59.9${8 + i}pm` : `1/3/2024 12:00:00.0${i - 2}am`},0x123,11FF`],
  ['Time,ID,DLC,Data', (i) => `${i}0 ms,0x123,2.0,11FF`],
  ['D1,D0,ID,Time (s)', (i) => `FF,11,0x123,0.0${i}`],
  ['Delta (ms),ID,Data', () => '10,0x123,11FF'],
  ['Time (s),ID,DLC,Data,Cycle time', (i) => `0.0${i},0x123,2,11 FF,10`],
  ['', (i) => `1478198376.0${i}0000,0123,2,11,ff,R`],
])('a log headed %j is known, and read without a warning', (headings, rowAt) => {
  expect(isLog(headings, rows(rowAt))).toBe(true);
  expect(read(headings, rows(rowAt))).toMatchObject({
    frames: rows(() => '123#11FF'),
    timesUs: TIMES_US,
    warnings: [],
  });
});

test.each([
  ['Name,ID,DLC,Time', 'A,0x100,8,10', 'B,0x200,8,20', 'C,0x300,8,50'],
  ['T,ID,DLC,Data', '10,0x100,1,11', '20,0x200,1,11', '50,0x300,1,11'],
  ['ID,DLC,Time (ms)', '0x100,8,10', '0x100,8,10', '0x200,8,20', '0x200,8,20'],
  ['Bus,ID,DLC,Time', 'A,0x100,8,10', 'B,0x100,8,20', 'A,0x200,8,10', 'B,0x200,8,20'],
  ['Time,ID,DLC,Data,Period', '0,0x100,1,11,10', '1,0x200,1,11,10', '2,0x300,1,11,10'],
  ['Timestamp,ID,DLC,Sender', '2024-01-01,0x100,8,ABS', '2024-01-02,0x200,8,ECM'],
  ['ms,ID,Bytes', '10,0x100,8', '20,0x200,8'],
])('a list of messages headed %j is no log', (...lines) => {
  expect(isLog(lines)).toBe(false);
});

test.each([
  ['seconds', (i) => `0.0${i}`],
  ['milliseconds', (i) => `${i}0`],
  ['milliseconds', (i) => `${i}0.5`],
  ['milliseconds', (i) => `17000000000${i}0`],
  ['microseconds', (i) => `17000${i}0000`],
  ['nanoseconds', (i) => `17000000000${i}0000000`],
])('times without a unit are read as %s, with a warning (%#)', (unit, timeAt) => {
  expect(
    read(
      'Time,ID,Data',
      rows((i) => `${timeAt(i)},0x123,11`),
    ),
  ).toMatchObject({
    timesUs: TIMES_US,
    warnings: [expect.stringContaining(`is read as ${unit}`)],
  });
});

test.each([
  ['Time', /t:1: the unit of "Time" is not known\n.*"Time \(ms\)"/],
  ['Time (ticks)', /"ticks" is not a known unit/],
])('times headed %j, 1000 apart, are refused', (heading, refusal) => {
  expect(() =>
    read(
      `${heading},ID,Data`,
      rows((i) => `${i}000,0x123,11`),
    ),
  ).toThrow(refusal);
});

test.each([
  [['100', '1A0'], ['100', '1A0'], []],
  [['100', '419361024'], ['064', '18FEF100'], []],
  [['100', '00000100', '18FEF100'], ['100', '00000100', '18FEF100'], []],
  [['256', '2024'], ['100', '7E8'], [/read as decimal/]],
  [['100', '200'], ['100', '200'], [/read as hex/]],
])('identifiers %j are %j', (ids, expected, said) => {
  expect(
    read(
      'Time (s),ID,Data',
      ids.map((id, i) => `${i},${id},FF`),
    ),
  ).toMatchObject({
    frames: expected.map((id) => `${id}#FF`),
    warnings: said.map((words) => expect.stringMatching(words)),
  });
});

test('a hex identifier after thousands that were read as decimal stops the reading', () => {
  expect(() => read('Time (s),ID,Data', Array(3000).fill('1,900,FF'), '2,1A0,FF')).toThrow(
    /t:3002: identifier 1A0 is hex/,
  );
});

test.each([
  ['ID,IDE,RTR,DLC,Data', '0x123,TRUE,1,3,', '00000123#R3'],
  ['ID,Error,DLC,Data', ',1,0,', 'error'],
  ['ID,Type,DLC,Data', '0x123,Extended,1,11', '00000123#11'],
  ['ID,DLC,Data', '0x80000123,1,11', '00000123#11'],
  ['ID,EDL,BRS,DLC,Data', '0x123,1,0,1,11', '123##411'],
  ['ID,BRS,DLC,Data', `0x123,1,12,${'AA'.repeat(12)}`, `123##5${'AA'.repeat(12)}`],
  ['ID,BRS,DLC,Data', `0x123,0,12,${'AA'.repeat(24)}`, `123##4${'AA'.repeat(24)}`],
  ['ID,DLC,Data', `0x123,12,${'AA'.repeat(8)}`, `123#${'AA'.repeat(8)}_C`],
])('under %j, %j is %s', (headings, row, frame) => {
  expect(read(`Time (s),${headings}`, `0,${row}`)).toMatchObject({ frames: [frame], warnings: [] });
});

test("Kvaser's flags give the kind of frame", () => {
  const lines = [2, 4, 3, 32, 130].map((flags) => `0.1,1,0x123,${flags},1,11`);
  expect(read('Time,Channel,id,Flags,DLC,Data0,Counter', lines).frames).toEqual([
    '123#11',
    '00000123#11',
    '123#R1',
    'error',
  ]);
});

test('a CAN FD frame keeps its length where there are columns for only 8 bytes', () => {
  const headings = `Time,Channel,id,Flags,DLC,${Array.from({ length: 8 }, (_, i) => `Data${i}`)},Counter`;
  expect(read(headings, `0.1,1,1a0,${0x30002},9,${'aa,'.repeat(8)}1`)).toMatchObject({
    frames: [`1A0##5${'AA'.repeat(8)}00000000`],
    warnings: [expect.stringMatching(/only 8 bytes/)],
  });
});

test('a log whose times cannot be read is refused as a log, and not taken for a list of messages', () => {
  const lines = ['Time,ID,DLC,Data', rows((i) => `tick ${i},0x123,1,11`)];
  expect(isLog(...lines)).toBe(true);
  expect(() => read(...lines)).toThrow(/t:2: .*\n.*"tick 0" is not a time/);
});

test('headings that come again and empty rows draw no warning, but a short row does', () => {
  const headings = 'Time (s),ID,DLC,Data';
  expect(read(headings, '0,0x1,1,11', ',,,', headings, '1,0x1,2,11')).toMatchObject({
    frames: ['001#11'],
    warnings: ['5: skipped. The data is not as long as it says.'],
  });
});

test.each(['utf8', 'gbk'])('a Chinese log in %s gives its channels and its kinds of frame', (encoding) => {
  const kinds = ['数据帧,标准帧', '数据帧,扩展帧', '远程帧,标准帧', '数据帧,标准帧'];
  const text = textOf(
    '序号,系统时间,时间标识,CAN通道,传输方向,ID号,帧类型,帧格式,长度,数据',
    rows((i) => `${i},="09:30:00.0${i}0",0x1F${i}A,ch2,接收,0x0123,${kinds[i]},0x02,x| 11 FF `),
  );
  expect(parsed(parseCsvLog, iconv.encode(text, encoding))).toEqual({
    frames: ['123#11FF', '00000123#11FF', '123#R2', '123#11FF'],
    channels: rows(() => 'ch2'),
    timesUs: TIMES_US,
    warnings: [],
  });
});

test('a column of networks gives the channels', () => {
  expect(read('Time (s),Network,ID,Data', '0,HS CAN,0x1,11', '1,MS CAN,0x1,11').channels).toEqual(['HS CAN', 'MS CAN']);
});
