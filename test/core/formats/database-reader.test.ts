import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readFormat } from '../../../core/formats/readers.js';
import { kcd } from '../../support/databases.js';
import { dbcOf, opening, outline, rereadBuses } from '../../support/imports.js';
import { needing, shared } from '../../support/needs.js';

const message = (name, id) =>
  `<Message id="${id}" name="${name}" length="8" interval="10"><Producer><NodeRef id="1"/></Producer></Message>`;
const bus = (name, baudrate, ...messages) =>
  `<Bus name="${name}" ${baudrate ? `baudrate="${baudrate}"` : ''}>${messages.join('')}</Bus>\n`;
const [X, Y] = [bus('X', 250000, message('M', 1)), bus('Y', 125000, message('N', 2))];
const open = (text, options = {}) => opening({ 'v.kcd': kcd(text) }, options);
const importing = (scenario, options = {}) =>
  opening({ 's.yaml': scenario, 'v.kcd': kcd(X + Y), 'z.dbc': dbcOf('A C', [['O', 3, 'C', 10]]) }, options);

test.each([undefined, 'all'])('a file with several buses loads whole, with the channel %s', (channel) => {
  const { rates, nodes, warnings } = open(X + bus('Spare', 0) + Y, { channel })();
  expect(rates).toEqual({ X: 250_000, Y: 125_000 });
  expect(nodes).toEqual({ X: ['A', 'listener@X'], Y: ['A', 'listener@Y'] });
  expect(warnings.split('\n')).toEqual([
    'v.kcd: a bus without messages is not loaded: Spare',
    'buses X, Y: v.kcd: a lone node gets no ACK, so the node "listener" was added',
  ]);
});

test.each([undefined, 'all'])('one used bus gives a plain scenario, with the channel %s', (channel) => {
  const { document } = open(bus('Spare', 0) + Y, { channel })().network;
  expect([document.bus.bitrate, document.buses, Object.keys(document.nodes)]).toEqual([
    125_000,
    undefined,
    ['A', 'listener'],
  ]);
});

test('a bus whose messages are all unusable is left out by name, and the rest loads', () => {
  const { names, warnings } = open(X + Y + bus('Bad', 250000, message('Huge', '0x7FFFFFFF')))();
  expect(names).toEqual({ X: ['M'], Y: ['N'] });
  expect(warnings).toMatch(/bus Bad: v\.kcd:4: Huge: left out/);
});

test('--bitrate is for the buses without a rate, and draws a warning if there is none', () => {
  const broken = X + bus('Y', 'fast', message('N', 2));
  expect(open(broken)).toThrow(/v\.kcd: bus "Y": no bit rate is given[^]*--bitrate/);
  expect(open(broken, { bitrate: '1M' })().rates).toEqual({ X: 250_000, Y: 1e6 });
  expect(open(X + bus('Y', 0, message('N', 2)), { bitrate: '1M' })().rates).toEqual({ X: 250_000, Y: 1e6 });
  expect(open(X + Y, { bitrate: '1M' })().warnings).toMatch(/--bitrate is not used[^]*--channel/);
});

test('too many buses are refused with a remedy', () => {
  const many = Array.from({ length: 65 }, (_, i) => bus(`B${i}`, 250000, message('M', 1))).join('');
  expect(open(many)).toThrow(/more than 64 buses\n.*--channel/);
});

test('a scenario imports the whole file, overrides a bus by name, and adds one from another file', () => {
  expect(importing({ import: 'v.kcd' })().rates).toEqual({ X: 250_000, Y: 125_000 });
  const { rates, nodes } = importing({ import: 'v.kcd', buses: { Z: { import: 'z.dbc' }, Y: { bitrate: '1M' } } })();
  expect(Object.entries(rates)).toEqual([
    ['X', 250_000],
    ['Y', 1e6],
    ['Z', 500_000],
  ]);
  expect(nodes.Z).toEqual(['A', 'C']);
  expect(importing({ import: 'v.kcd', channel: 'Y', buses: { Z: { import: 'z.dbc' } } })().names).toEqual({
    Y: ['N'],
    Z: ['O'],
  });
  expect(importing({ import: 'v.kcd', buses: { y: { bitrate: '1M' } } })).toThrow(/s\.yaml:3:3: [^]*Did you mean "Y"/);
  expect(importing({ import: 'v.kcd', buses: { Y: { import: 'z.dbc' } } })).toThrow(/v\.kcd has this bus too/);
});

test('a scenario with "bus" gets one bus and a warning, and cannot have all', () => {
  const scenario = { import: 'v.kcd', bus: { bitrate: '1M' } };
  expect(importing(scenario)().warnings).toMatch('read channel X (1 message), and left out Y (1 message)');
  expect(importing(scenario, { channel: 'all' })).toThrow(/s\.yaml:2:1: "bus" is for one bus[^]*X, Y/);
});

test('an entry takes its channel, or the one with its name, or the first', () => {
  const [file, withChannel] = [{ import: 'v.kcd' }, (channel) => ({ import: 'v.kcd', channel })];
  const { names, warnings, inputs } = importing({ buses: { Y: file, P: withChannel('X'), Q: file } })();
  expect([names, inputs.length]).toEqual([{ Y: ['N'], P: ['M@P'], Q: ['M@Q'] }, 2]);
  expect(warnings.match(/.*left out.*/g)).toEqual([
    'bus Q: v.kcd: read channel X (1 message), and left out Y (1 message); "channel" picks another',
  ]);
  expect(importing({ buses: { P: withChannel('Z') } })).toThrow(
    /s\.yaml:4:5: bus "P": in .*v\.kcd, there is no channel "Z"/,
  );
});

test('a file is parsed once for all the buses that are taken from it', () => {
  let wholeReads = 0;
  function* pieces() {
    yield Buffer.from(kcd(X + Y + ' '.repeat(1 << 17)));
    wholeReads++;
  }
  const parsed = new Map();
  const rates = ['X', 'Y'].map(
    (channel) => readFormat({ name: 'v.kcd', pieces }, { channel, parsed }).document.bus.bitrate,
  );
  expect([rates, wholeReads]).toEqual([[250_000, 125_000], 1]);
});

needing('../shared')('the_homer.kcd loads whole as cantools reads it, and stands alone', () => {
  const path = shared('data/databases/the_homer.kcd');
  const expected = JSON.parse(readFileSync(path.replace('.kcd', '.expected.json'), 'utf8'));
  const { network, rates } = outline(path);
  expect(rates).toEqual(Object.fromEntries(expected.buses.map(({ name, bitrate }) => [name, bitrate])));
  const found = network.buses.flatMap(({ bus, messages }) =>
    messages.map(({ name, alias, id }) => `${bus.name} ${alias ?? name} ${id}`),
  );
  expect(found.sort()).toEqual(expected.messages.map(({ bus, name, id }) => `${bus} ${name} ${id}`).sort());
  expect(rereadBuses(network)).toEqual(network.buses);
});
