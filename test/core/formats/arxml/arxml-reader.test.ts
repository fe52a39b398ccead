import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { analyze } from '../../../../run/index.js';
import * as x from '../../../support/databases.js';
import { scratch } from '../../../support/harness.js';

const { cluster, cyclicFrame, ecu, named, ports, readArxmlText: read, system, tag, triggering } = x;

const BUS = cluster('Bus', [triggering('F', 256, ports('A.out', 'B.in')), triggering('G', 512, ports('B.out'))]);
const REST = [ecu('A'), ecu('B'), cyclicFrame('F', 0.01, 4), cyclicFrame('G', 0.02)];
const PLAIN = system(BUS, REST);
const MESSAGES = {
  F: { sender: 'A', id: 256, bytes: 4, period: '10ms' },
  G: { sender: 'B', id: 512, bytes: 8, period: '20ms' },
};

const base = (label, path, more = '') =>
  tag('REFERENCE-BASE', tag('SHORT-LABEL', label), more, tag('PACKAGE-REF', path));
const withBases = (text, ...bases) => text.replace('<ELEMENTS>', `${tag('REFERENCE-BASES', bases)}<ELEMENTS>`);

test.each([
  ['as it is', PLAIN],
  ['with a namespace prefix', PLAIN.replace(/<(\/?)(?=[A-Z])/g, '<$1ar:').replace('xmlns=', 'xmlns:ar=')],
  ['with space around its values', PLAIN.replace(/>([^<>\n]+)<\//g, '>\r\n\t$1 </')],
  ['with CDATA and comments', PLAIN.replace('>256<', '><![CDATA[2]]><!-- x -->5&#54;<')],
  ['after a long comment', PLAIN.replace('<AUTOSAR', `<!--${'BO_ '.repeat(50_000)}--><AUTOSAR`)],
  ['with padding at its end', `${PLAIN}\0\0\x1a`],
  ['in UTF-16', Buffer.from(`\ufeff${PLAIN}`, 'utf16le')],
  ['gzipped', gzipSync(PLAIN)],
  ['with a split package', x.autosar(x.inPackage('P', REST), x.inPackage('P', BUS))],
  ['as two files that were joined', `${system(BUS)}\ufeff${system(REST)}`],
  ['with a named base', withBases(PLAIN.replaceAll('>/P/', ' BASE="b">'), base('a', '/Q'), base('b', '/P'))],
  ['with a default base', withBases(PLAIN.replaceAll('>/P/', '>'), base('b', '/P', tag('IS-DEFAULT', true)))],
  [
    'with its own package as base',
    withBases(PLAIN.replaceAll('>/P/', ' BASE="b">'), base('b', undefined, tag('BASE-IS-THIS-PACKAGE', 1))),
  ],
  [
    'in a nested package',
    x.autosar(named('AR-PACKAGE', 'O', tag('AR-PACKAGES', x.inPackage('P', BUS, REST)))).replaceAll('>/P/', '>/O/P/'),
  ],
  [
    'with a cluster and a triggering in two parts',
    system(
      cluster('Bus', triggering('F', 256)),
      cluster('Bus', [named('CAN-FRAME-TRIGGERING', 'F_256', ports('A.out')), triggering('G', 512, ports('B.out'))]),
      REST,
    ),
  ],
  [
    'with a triggering for each direction',
    PLAIN.replace('<FRAME-TRIGGERINGS>', `$&${triggering('F', '0x100', ports('B.in'))}`),
  ],
  ...['0x100', '0X100', '0b100000000', '0400', '+256', '256.0', '2.56E2'].map((id) => [
    `with ${id} for 256`,
    PLAIN.replace('>256<', `>${id}<`),
  ]),
])('a system %s gives its messages and no warning', (_, text) => {
  const { bus, messages, warnings } = read(text);
  expect([bus.bitrate, messages, warnings]).toEqual([500_000, MESSAGES, '']);
});

test('it is known by its content, whatever its comments look like', () => {
  const text = PLAIN.replace('<AUTOSAR', '<!--\nBU_: A\n-->\n<AUTOSAR');
  for (const name of ['a.xml', 'a.txt', 'a']) expect(x.readDatabase(scratch()(name, text)).messages).toEqual(MESSAGES);
});

const single = (frame, ...settings) =>
  system(cluster('Bus', triggering('F', 5, ports('A.out', 'B.in'), ...settings)), frame, ecu('A'), ecu('B'));
const [TX, RX] = ['TX', 'RX'].map((way) => (value) => tag(`CAN-FRAME-${way}-BEHAVIOR`, value));

test.each([
  [TX('CAN-FD'), true],
  [RX('CAN-FD'), true],
  [RX('ANY'), undefined],
  [RX('CAN-FD') + TX('CAN-20'), undefined],
  [tag('CAN-FD-FRAME-SUPPORT', true), true],
])('with %j, CAN FD is %s', (settings, fd) => {
  const { F } = read(single(cyclicFrame('F', 1), settings)).messages;
  expect([F.fd, F.brs]).toEqual([fd, fd]);
});

test("the sender's controller decides on the bit rate switch", () => {
  const controller = (switches) => tag('COMM-CONTROLLERS/CAN-COMMUNICATION-CONTROLLER/TX-BIT-RATE-SWITCH', switches);
  const frames = [
    triggering('F', 1, ports('A.out', 'B.in'), TX('CAN-FD')),
    triggering('G', 2, ports('B.out'), TX('CAN-FD')),
  ];
  const rates = tag('BAUDRATE', 500000) + tag('CAN-FD-BAUDRATE', '2e6');
  const ecus = [ecu('A', controller(true)), ecu('B', controller(false))];
  const { bus, messages } = read(system(cluster('Bus', frames, { rates }), ecus, REST.slice(2)));
  expect([bus.dataBitrate, messages.F.brs, messages.G.brs]).toEqual([2e6, true, undefined]);
});

test.each([
  [tag('SPEED', 250), 250_000, /^$/],
  [tag('SPEED', 250000), 250_000, /^$/],
  [tag('BAUDRATE', 500000) + tag('BAUDRATE', 125000), 125_000, /the lowest is taken/],
])('the bit rate of %j is %i', (rates, bitrate, warning) => {
  const { bus, warnings } = read(PLAIN.replace(tag('BAUDRATE', 500000), rates));
  expect([bus.bitrate, warnings]).toEqual([bitrate, expect.stringMatching(warning)]);
});

test('a bit rate that cannot be one is not guessed at', () => {
  expect(() => read(PLAIN.replace('500000', '500'))).toThrow('--bitrate');
});

test.each([
  ['>256<', '>2048<', { id: 2048, extended: true }, /not marked as extended/],
  ['>256<', '>0x80000100<', { id: 256, extended: true }, /not marked as extended/],
  ['>256<', '>0x20000000<', undefined, /F: left out: the identifier has more than 29 bits/],
  ['>256<', '>1A0<', undefined, /F: left out: the identifier is missing, or is no whole number/],
  ['FRAME-LENGTH>4<', 'FRAME-LENGTH>10<', { bytes: 12, fd: true }, /read as CAN FD[^]*padded/],
  ['FRAME-LENGTH>4<', 'FRAME-LENGTH>65<', undefined, /F: left out/],
  ['FRAME-LENGTH>4<', 'FRAME-LENGTH><', { bytes: 8 }, /no frame length/],
  ['>/P/F<', '>/Q/F<', { bytes: 8 }, /F: a frame that is not in this file.*left out/],
  ['<IDENTIFIER>256', '<VARIATION-POINT/>$&', MESSAGES.F, /all variants are counted/],
  ['/P/B/C/in', '/P/B/C/out', MESSAGES.F, /several senders.*left out/],
  ['<IDENTIFIER>256', '<CAN-XL-FRAME-TRIGGERING-PROPS/>$&', undefined, /left out: CAN XL/],
])('%s changed to %s draws a warning', (from, to, message, warning) => {
  const { messages, warnings } = read(PLAIN.replace(from, to));
  expect([messages.F, warnings]).toEqual([message && expect.objectContaining(message), expect.stringMatching(warning)]);
});

test('a range gets its lowest free identifier', () => {
  const range = tag('RX-IDENTIFIER-RANGE', tag('LOWER-CAN-ID', 256), tag('UPPER-CAN-ID', 300));
  const { messages, warnings } = read(PLAIN.replace(tag('IDENTIFIER', 512), range));
  expect([messages.G.id, warnings]).toEqual([257, expect.stringMatching(/G: a range of identifiers.*left out/)]);
});

test('a frame under two identifiers is two messages', () => {
  const { messages } = read(system(cluster('Bus', [triggering('F', 1), triggering('F', 2)]), REST));
  expect(messages).toMatchObject({ F_1: { id: 1, period: '10ms' }, F_2: { id: 2, period: '10ms' } });
});

test('senders are found by PDU ports and by nested groups, and a gateway does not send what it receives', () => {
  const group = (name, content) => named('I-SIGNAL-I-PDU-GROUP', name, tag('COMMUNICATION-DIRECTION', 'OUT'), content);
  const inGroup = tag('ASSOCIATED-COM-I-PDU-GROUP-REFS/ASSOCIATED-COM-I-PDU-GROUP-REF', '/P/Outer');
  const connectors = ['A', 'B', 'Gateway', 'Idle'].map((name) => tag('COMMUNICATION-CONNECTOR-REF', `/P/${name}/C`));
  const more = tag('COMM-CONNECTORS', connectors) + x.pduTriggering('FPdu', tag('I-PDU-PORT-REF', '/P/A/C/pduOut'));
  const { messages, nodes } = read(
    system(
      cluster('Bus', [triggering('F', 256), triggering('G', 512, ports('Gateway.in'))], { more }),
      [ecu('Elsewhere', inGroup), ecu('Gateway', inGroup), ecu('A'), ecu('B', inGroup), ecu('Idle')],
      group('Outer', tag('CONTAINED-I-SIGNAL-I-PDU-GROUP-REF', '/P/Inner')),
      group('Inner', tag('I-SIGNAL-I-PDU-REF', '/P/GPdu')),
      REST.slice(2),
    ),
  );
  expect([messages, nodes]).toEqual([MESSAGES, ['A', 'B', 'Gateway', 'Idle']]);
});

test.each([
  ['marked', named('SYSTEM', 'S', tag('CATEGORY', 'ECU_EXTRACT')) + ecu('Other')],
  ['unmarked', ''],
])('in an extract that is %s, received frames load the bus, and the rest is said to be missing', (_, mark) => {
  const frames = [triggering('F', 256, ports('A.out')), triggering('G', 512, ports('A.in'))];
  const { messages, warnings } = read(system(mark, cluster('Bus', frames), ecu('A'), REST.slice(2)));
  expect(messages).toEqual({ F: MESSAGES.F, G: { ...MESSAGES.G, sender: 'stand-in' } });
  expect(warnings).toMatch(/an extract.*the rest of the bus is left out/);
});

test('the CAN bus that is asked for is read, and clusters of other kinds are named', () => {
  const truck = cluster(
    'Truck',
    [
      triggering('G', 0x18fef100, tag('CAN-ADDRESSING-MODE', 'EXTENDED')),
      triggering('L', 0x18feca00, tag('CAN-ADDRESSING-MODE', 'EXTENDED')),
    ],
    {
      kind: 'J-1939-CLUSTER',
      rates: tag('BAUDRATE', 250000),
    },
  );
  const text = system(named('LIN-CLUSTER', 'Door'), cluster('Empty', []), BUS, truck, REST, cyclicFrame('L', 1, 20));
  expect(read(text, { channel: 'Bus' }).messages).toEqual(MESSAGES);
  expect(read(text, { channel: 'Bus' }).warnings).toMatch(/left out 1 cluster.*Door \(LIN-CLUSTER\)/);
  const { bus, messages } = read(text, { channel: 'Truck' });
  expect([bus.bitrate, Object.keys(messages), messages.G.extended]).toEqual([250_000, ['G', 'L'], true]);
  const { L } = analyze(scratch()('t.arxml', text), { channel: 'Truck' }).messages;
  expect(L).toMatchObject({ bytes: 20, frames: 4, fd: false });
  expect(() => read(text, { channel: 'Door' })).toThrow(/no channel "Door"\n.*Bus \(2 messages\), Truck/);
});

test('clusters of one name are told apart by their paths', () => {
  const text = x.autosar(x.inPackage('P', BUS, REST), x.inPackage('Q', cluster('Bus', triggering('G', 7))));
  expect(read(text, { channel: '/Q/Bus' }).messages.G.id).toBe(7);
});

test('a cyclic PDU that no frame carries is named', () => {
  const text = system(cluster('Bus', triggering('F', 1), { more: x.pduTriggering('GPdu') }), REST);
  expect(read(text).warnings).toMatch(/1 PDU with timing but no frame \(GPdu\).*left out/);
});

test('periods that look like milliseconds are doubted', () => {
  expect(read(single(cyclicFrame('F', 10))).warnings).toMatch(/times are in seconds/);
});

test('a file that is cut anywhere gives no number that the whole file lacks', () => {
  const [text, file] = [system(REST, BUS), scratch()];
  const counts = new Set();
  for (let length = text.indexOf('</CAN-FRAME-TRIGGERING>') + 23; length < text.length; length += 3) {
    const { messages, warnings } = x.readDatabase(file('a.arxml', text.slice(0, length)));
    expect(MESSAGES).toMatchObject(messages);
    expect(warnings).toMatch(/cut short.*left out/);
    counts.add(Object.keys(messages).length);
  }
  expect(counts).toEqual(new Set([1, 2]));
});

test('a file without CAN frames is refused, with what it has instead', () => {
  expect(() => read(system(named('FLEXRAY-CLUSTER', 'Chassis')))).toThrow(/no CAN messages[^]*Chassis[^]*join them/);
});
