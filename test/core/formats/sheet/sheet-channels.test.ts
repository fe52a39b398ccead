import { expect, test } from 'vitest';
import { opening } from '../../../support/imports.js';
import { csvOf, workbook } from '../../../support/workbooks.js';

const ALL = { channel: 'all', bitrate: '500k' };
const HEADER = ['Name', 'ID', 'Bytes', 'Period (ms)'];
const MATRIX = [
  [...HEADER, 'Bus', 'ABS', 'GW', 'BCM'],
  ['Speed', '0x100', '8', '10', 'PT', 'S', 'R', ''],
  ['Speed', '0x100', '8', '10', 'Body', '', 'S', 'R'],
  ['Door', '0x300', '2', '100', '', '', 'R', 'S'],
];

test('each name in a column of buses is a bus, with the nodes that its rows mark', () => {
  const { names, nodes } = opening({ 'm.csv': csvOf(MATRIX) }, ALL)();
  expect(names).toEqual({ PT: ['Speed@PT'], Body: ['Speed@Body', 'Door'] });
  expect(nodes).toEqual({ PT: ['ABS', 'GW'], Body: ['GW', 'BCM'] });
});

test('a bus in two spellings is warned of', () => {
  const { warnings } = opening({ 'm.csv': csvOf([...MATRIX, ['Rpm', '0x101', '8', '10', 'pt', 'S', 'R', '']]) }, ALL)();
  expect(warnings).toMatch('PT, pt are read as separate buses');
});

test('a sheet that names no bus is one', () => {
  const { network, warnings } = opening({ 'm.csv': csvOf([HEADER, ['M', '0x1', '8', '10']]) }, ALL)();
  expect([network.document.buses, warnings.includes('channel')]).toEqual([undefined, false]);
});

test('each visible matrix is a bus, and what may mislead is said', () => {
  const sheet = (name, more = {}) => ({
    name,
    rows: [
      [...HEADER, 'Bus'],
      [name, '0x1', '8', '10', 'PT'],
    ],
    ...more,
  });
  const { names, warnings } = opening(
    { 'm.xlsx': workbook([sheet('Old', { state: 'hidden' }), sheet('Tx'), sheet('Rx')]) },
    ALL,
  )();
  expect(names).toEqual({ Tx: ['Tx'], Rx: ['Rx'] });
  expect(warnings).toMatch(/left out Old, as hidden[^]*Tx, Rx are read as separate buses/);
});
