import { expect, test } from 'vitest';
import { readSheetFile, WHEELS_AND_ENGINE } from '../../../support/workbooks.js';

const read = (...rows) => readSheetFile('m.csv', `${rows.join('\n')}\n`);

test.each([
  ['No. of bytes', 'Repetition time (ms)', 'Sent by'],
  ['Number of Bytes', 'Transmission Interval [ms]', 'From'],
  ['Anzahl Bytes', 'Sendeintervall in ms', 'Sendender Knoten'],
  ['有效字节数', '报文发送间隔（毫秒）', '发送设备'],
  ['데이터 길이', 'Update period/ms', 'Source Module'],
])('%j, %j and %j are read by their words, with a warning each', (length, period, sender) => {
  expect(read(`Name,ID,${length},${period},${sender}`, 'Wheels,0x100,4,10,ABS', 'Engine,0x2A0,8,20,ECM')).toMatchObject(
    {
      messages: WHEELS_AND_ENGINE,
      warnings: [
        `"${period}" is read as the period`,
        `"${length}" is read as the length in bytes`,
        `"${sender}" is read as the sender`,
      ],
    },
  );
});

test.each([
  ['Cycle timeout (ms)', '30'],
  ['Sampling interval (ms)', '1'],
  ['Update counter', '3'],
  ['Tx interval (ms),Rx interval (ms)', '10,20'],
  ['Unused bytes', '2'],
  ['Cable length', '120'],
  ['From', '2024-01-01'],
])('%j is left unused', (headings, cells) => {
  const { messages, warnings } = read(`Name,ID,${headings}`, `a,1,${cells}`);
  expect(messages.a).toEqual({ id: 1, bytes: 8, sender: 'stand-in' });
  expect(warnings[0]).toMatch(/not used/);
});

test('names that change within a message are signals, and the length after them is theirs', () => {
  const rows = ['a,1,10,x,8', 'a,1,10,y,4', 'b,2,20,z,1', 'b,2,20,w,1'];
  const { messages, warnings } = read('Name,ID,Period (ms),Parameter,Length', ...rows);
  expect(Object.values(messages).map(({ bytes }) => bytes)).toEqual([8, 8]);
  expect(warnings[0]).toBe('"Parameter" is read as the name of a signal');
});

test('two senders of one identifier stay two messages', () => {
  const { messages } = read('Name,ID,Sender,Variant,Length', 'a,1,A,low,2', 'a,1,B,high,4');
  expect(Object.values(messages).map(({ bytes }) => bytes)).toEqual([2, 4]);
});

test('an "ID" that counts the rows gives way to a column of addresses', () => {
  const { messages } = read('ID,Name,Address,DLC', '1,a,0x100,8', '2,b,0x200,8');
  expect(Object.values(messages).map(({ id }) => id)).toEqual([0x100, 0x200]);
});

test('a title above an unknown heading does not hide it', () => {
  const { messages } = read('Details,,Values,', 'Message,CAN ID,Number of Bytes,Period (ms)', 'a,0x100,4,10');
  expect(messages.a.bytes).toBe(4);
});
