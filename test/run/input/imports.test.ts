import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { nameLookup } from '../../../core/scenario/document/aliases.js';
import { dbcOf, opening, rereadBuses } from '../../support/imports.js';

const POWER = dbcOf('ECM ABS GW', [
  ['Speed', 0x100, 'ABS', 10],
  ['Torque', 0x110, 'ECM', 20],
]);
const bodyWith = (speed) => dbcOf('GW BCM', [speed, ['Door', 0x300, 'BCM', 100]], { bitrate: 125_000 });
const BUSES = { A: { import: 'a.dbc' }, B: { import: 'b.dbc' } };
const FILES = { 'a.dbc': POWER, 'b.dbc': bodyWith(['Speed', 0x100, 'GW', 10]) };
const open = (scenario = {}, files = {}, options = {}) =>
  opening({ 's.yaml': { buses: BUSES, ...scenario }, ...FILES, ...files }, options);
const routing = (...routes) => ({ nodes: { GW: { routes } } });
const TO_B = { message: 'Speed', to: 'B' };

test('each bus has its own file, a node in both is one, and namesakes get their bus', () => {
  const { rates, nodes, names, messages, warnings, inputs } = open()();
  expect(rates).toEqual({ A: 500_000, B: 125_000 });
  expect(nodes).toEqual({ A: ['ECM', 'ABS', 'GW'], B: ['GW', 'BCM'] });
  expect(names).toEqual({ A: ['Torque', 'Speed@A'], B: ['Speed@B', 'Door'] });
  expect([messages['Speed@B'].alias, messages.Door.alias]).toEqual(['Speed', undefined]);
  expect(warnings).toBe(
    'several buses share 1 message name (Speed), so each such message has its bus added, as in Speed@A',
  );
  expect(inputs.map((path) => basename(path))).toEqual(['s.yaml', 'a.dbc', 'b.dbc']);
});

test("an entry's rate wins over its file's, and the flag fills in where neither has one", () => {
  const buses = { A: { import: 'a.dbc', bitrate: '1M' }, B: BUSES.B, C: { import: 'c.dbc' } };
  const files = { 'c.dbc': dbcOf('X Y', [['M', 1, 'X', 10]], { bitrate: 0 }) };
  expect(open({ buses }, files, { bitrate: '250k' })().rates).toEqual({ A: 1e6, B: 125_000, C: 250_000 });
  expect(open({ buses }, files)).toThrow(/s\.yaml:7:3: bus "C": no bit rate is given/);
});

test('the nodes of each bus keep their order, though a later file has the shared one last', () => {
  const files = { 'b.dbc': dbcOf('BCM Seat ECM', [['Door', 0x300, 'BCM', 100]]) };
  expect(open({}, files)().nodes).toEqual({ A: ['ECM', 'ABS', 'GW'], B: ['BCM', 'Seat', 'ECM'] });
});

test.each([
  ['its name', TO_B],
  ['its full name', { message: 'Speed@A', to: 'B' }],
  ['both names', { ...TO_B, name: 'Speed' }],
  ['its identifier', { id: 0x100, to: 'B' }],
  ['a mask', { id: 0x100, mask: 0x7f0, to: 'B' }],
])('a message that both files list is forwarded by %s, in the place of the second', (_, route) => {
  const { names, messages, network, warnings } = open(routing(route))();
  expect(names.B).toEqual(['Speed@B', 'Door']);
  expect(messages['Speed@B']).toMatchObject({ sender: 'GW', id: 0x100, copy: { of: 'Speed@A' } });
  expect(warnings).not.toMatch(/listed with/);
  expect(rereadBuses(network)).toEqual(network.buses);
});

test('the copy has the identifier and the deadline that are listed, and other differences are warned of', () => {
  const GW = { routes: [TO_B], messages: [{ name: 'Speed', deadline: '7ms' }] };
  const { messages, warnings } = open({ nodes: { GW } }, { 'b.dbc': bodyWith(['Speed', 0x8000_0200, 'GW', 50, 4]) })();
  expect(messages['Speed@B']).toMatchObject({ id: 0x200, extended: true, bytes: 8, periodNs: 10e6, deadlineNs: 7e6 });
  expect(warnings).toMatch(
    'Speed@B is listed with 4 bytes and a period of 50 ms, but the copy that takes its place has 8 bytes and a period of 10 ms; give',
  );
});

test('a mask keeps its identifiers, and says so where the bus lists another', () => {
  const files = { 'b.dbc': bodyWith(['Speed', 0x200, 'GW', 10]) };
  const { warnings } = open(routing({ id: 0x100, mask: 0x7f0, to: 'B' }), files)();
  expect(warnings).toMatch(/Speed@B is listed with identifier 0x200, but .* identifier 0x100/);
});

test('a listed message stays if its source goes elsewhere than the mask would take it', () => {
  const routes = routing({ id: 0x100, mask: 0x7f0, to: 'B' }, { ...TO_B, name: 'Other', newId: 0x222 });
  expect(open(routes)().names.B).toEqual(['Speed@B', 'Other', 'Door']);
});

test('a chain of gateways needs only the bare name', () => {
  const files = { 'c.dbc': dbcOf('BCM Seat', [['Speed', 0x155, 'BCM', 10]]) };
  const nodes = { GW: { routes: [TO_B] }, BCM: { routes: [{ message: 'Speed', to: 'C' }] } };
  const { messages } = open({ buses: { ...BUSES, C: { import: 'c.dbc' } }, nodes }, files)();
  expect(messages['Speed@C']).toMatchObject({ id: 0x155, copy: { of: 'Speed@B' } });
});

test('where the second file names the first sender, the remedy works', () => {
  const files = { 'b.dbc': bodyWith(['Speed', 0x100, 'ABS', 10]) };
  expect(open(routing(TO_B), files)).toThrow(/move Speed@B from ABS to the messages of GW/);
  const GW = { routes: [TO_B], messages: [{ name: 'Speed@B' }] };
  expect(open({ nodes: { GW } }, files)().messages['Speed@B'].copy.of).toBe('Speed@A');
});

test('a scenario overrides messages on their buses, and adds nodes and buses', () => {
  const nodes = {
    ECM: { bus: 'B', controller: 'fifo', messages: [{ name: 'Torque', period: '5ms' }] },
    GW: { messages: [{ name: 'Hello', bus: 'A', id: 1, period: '1s' }] },
    Wheels: { messages: [{ name: 'Speed', bus: 'A' }] },
    Tester: { bus: 'T' },
  };
  const found = open({ buses: { T: { bitrate: '1M' }, ...BUSES }, nodes })();
  expect(Object.entries(found.nodes)).toEqual([
    ['T', ['Tester']],
    ['A', ['ECM', 'ABS', 'GW', 'Wheels']],
    ['B', ['ECM', 'GW', 'BCM']],
  ]);
  expect(found.names.A).toEqual(['Torque', 'Hello', 'Speed@A']);
  expect([found.messages.Torque.periodNs, found.messages['Speed@A'].sender]).toEqual([5e6, 'Wheels']);
});

test('the short name of a long one works in routes, faults and copies, and still seeds the payloads', () => {
  const more = [
    'BA_ "SystemMessageLongSymbol" BO_ 256 "VehicleSpeed";',
    'BA_ "SystemMessageLongSymbol" BO_ 272 "EngineTorque";',
    'BA_ "SystemNodeLongSymbol" BU_ GW "Gateway";',
  ];
  const files = { 'a.dbc': POWER + more.join('\n'), 'b.dbc': FILES['b.dbc'] + more[0] };
  const flip = (rest) => ({ kind: 'flip', field: 'crc', ...rest });
  const faults = [flip({ message: 'Torque@B', seenBy: ['GW'] }), flip({ message: 'VehicleSpeed', bus: 'A' })];
  const { network, messages, nodes } = open({ ...routing(TO_B, { message: 'Torque', to: 'B' }), faults }, files)();
  expect(nodes.B).toEqual(['Gateway', 'BCM']);
  expect(messages['VehicleSpeed@A'].alias).toBe('Speed');
  expect(messages['VehicleSpeed@B'].copy.of).toBe('VehicleSpeed@A');
  expect(network.document.faults).toMatchObject([
    { message: 'EngineTorque@B', seenBy: ['Gateway'] },
    { message: 'VehicleSpeed@A' },
  ]);
});

test('an alias that two messages share picks neither', () => {
  const lookup = nameLookup(['x@A', 'x@B', 'x@C'].map((name) => ({ name, alias: 'x' })));
  expect(lookup('x')).toBe('x');
});

test("invented nodes stay on their own bus, and the scenario's namesake is another", () => {
  const orphans = dbcOf('', [['M', 1, 'Vector__XXX', 10]]);
  const files = { 'a.dbc': orphans, 'b.dbc': orphans };
  const buses = { ...BUSES, C: { bitrate: '1M' } };
  expect(open({ buses, nodes: { listener: { bus: 'C' } } }, files)().nodes).toEqual({
    A: ['stand-in@A', 'listener@A'],
    B: ['stand-in@B', 'listener@B'],
    C: ['listener'],
  });
  expect(open({ nodes: { 'stand-in': { controller: 'fifo' } } }, files)).toThrow(/stand-in@A, stand-in@B/);
});

test('a node that two files spell differently is warned of', () => {
  const { warnings } = open({}, { 'b.dbc': dbcOf('Gw BCM', [['Door', 0x300, 'BCM', 100]]) })();
  expect(warnings).toMatch('"GW" on bus A and "Gw" on bus B are two nodes');
});

const sends = (node, message) => ({ nodes: { [node]: { messages: [message] } } });
const withB = (B) => ({ buses: { A: BUSES.A, B } });

test.each([
  [
    { faults: [{ kind: 'flip', message: 'Speed', field: 'crc' }] },
    /s\.yaml:8:5: "Speed" is ambiguous[^]*Speed@A, Speed@B/,
  ],
  [sends('New', { name: 'Speed' }), /s\.yaml:9:9: "Speed" is ambiguous/],
  [sends('GW', { name: 'Torque', bus: 'B', id: 5 }), /s\.yaml:10:9: the imported message Torque is on bus A/],
  [sends('BCM', { name: 'Torque' }), /BCM is not on bus A/],
  [sends('ABS', { name: 'Speed', bytes: 99 }), /s\.yaml:10:9: message "Speed@A": 99 bytes/],
  [{ nodes: { GWW: { routes: [TO_B] } } }, /s\.yaml:7:3: no node "GWW" is imported[^]*Did you mean "GW"/],
  [withB({ import: 'none.dbc' }), /s\.yaml:5:5: cannot read .*none\.dbc/],
  [withB({ import: 's.yaml' }), /s\.yaml:5:5: a scenario cannot import another/],
  [withB({ bitrate: '1M', channel: 'x' }), /s\.yaml:6:5: bus "B": "channel" needs an "import"/],
  [withB({ import: 'b.dbc', channel: 'all' }), /s\.yaml:6:5: bus "B": an entry is one bus/],
  [withB({ bitrate: '1M' }), /s\.yaml:4:3: no bus "B" is imported, and no node is on it/],
  [{ channel: 'x' }, /s\.yaml:6:1: "channel" needs an "import"/],
  [{ import: 'a.dbc' }, /s\.yaml:6:1: .*a\.dbc holds one bus, and does not name it/],
  [{ bus: { bitrate: '1M' } }, /both "bus" and "buses"/],
])('%j is refused', (scenario, refusal) => {
  expect(open(scenario)).toThrow(refusal);
});

test('an error in a renamed message points at its line in its own file', () => {
  const files = { 'b.dbc': FILES['b.dbc'] + 'BA_ "GenMsgCycleTime" BO_ 256 0.00001;\n' };
  expect(open({}, files)).toThrow(/b\.dbc:3: node "GW" would queue/);
});

test('--channel is refused beside buses, unless it is all', () => {
  expect(open({}, {}, { channel: 'A' })).toThrow(/--channel: this picks one bus of a file/);
  expect(open({}, {}, { channel: 'all' })().warnings).not.toMatch(/channel/);
});

test('--encoding holds for the imports without their own, and is warned of if there is none', () => {
  const sheet = (id, ...name) =>
    Buffer.concat([`Name,ID,Bytes,Period (ms)\n`, name, `,${id},8,10\n`].map((part) => Buffer.from(part)));
  const files = { 'a.csv': sheet('0x1', 0xc4, 0xe0), 'b.csv': sheet('0x2', 0xc4, 0xe0) };
  const [A, B] = [{ import: 'a.csv', encoding: 'windows-1251' }, { import: 'b.csv' }];
  const options = { bitrate: '500k', encoding: 'windows-1252' };
  expect(open({ buses: { A, B } }, files, options)().names).toEqual({ A: ['Да'], B: ['Äà'] });
  expect(open({ buses: { A } }, files, options)().warnings).toMatch('--encoding is used for no import');
});
