import { expect, test } from 'vitest';
import { readSheetFile } from '../../../support/workbooks.js';

const read = (heading, cell) => readSheetFile('m.csv', `Name;ID;Bytes;${heading};A;B\na;1;8;${cell};S;R\n`);

test.each([
  ['Cycle (ms)', '10/100', '10ms'],
  ['Cycle (ms)', '100 (20)', '20ms'],
  ['Cycle (ms)', '500/1s', '500ms'],
  ['Cycle (ms)', '20～50', '20ms'],
  ['Cycle (ms)', '20 - 50', '20ms'],
  ['Cycle (ms)', '100±10%', '100ms'],
  ['Cycle (s)', '1 +/- 0,1', '1s'],
  ['Period', '100/10 ms', '10ms'],
  ['Period', '10 ± 1 ms', '10ms'],
  ['Period', '10 ms ± 500 us', '10ms'],
])('under %j, %j is %s, with a warning', (heading, cell, period) => {
  const { messages, warnings } = read(heading, cell);
  expect([messages.a.period, warnings]).toEqual([period, [`the period "${cell}" is read as ${period}`]]);
});

test.each(['100/Event', '100 (on change)', '100ms+事件'])('%j is a cycle with events', (cell) => {
  expect(read('Cycle (ms)', cell).messages.a).toMatchObject({ period: '100ms', unlimitedEvents: true });
});

test.each(['Event-triggered', 'bei Änderung', 'TBD'])('%j is no period', (cell) => {
  expect(read('Cycle (ms)', cell).messages.a.period).toBeUndefined();
});

test.each([
  ['1E+01', '10ms'],
  ['1e-1', '100us'],
  ['50 Hz', '20ms'],
])('%j is one time, %s', (cell, period) => {
  expect(read('Cycle (ms)', cell)).toMatchObject({ messages: { a: { period } }, warnings: [] });
});

test.each(['2024-01-02', '10 (see note)', '10/Okt', '-10'])('%j is refused', (cell) => {
  expect(() => read('Cycle (ms)', cell)).toThrow(/:2: /);
});
