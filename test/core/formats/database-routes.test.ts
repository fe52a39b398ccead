import { expect, test } from 'vitest';
import * as x from '../../support/databases.js';
import { opening, rereadBuses } from '../../support/imports.js';

const { cluster, frame, named, ports, signalPdu, tag, triggering } = x;

const frames = (source, target) =>
  tag(
    'FRAME-MAPPINGS/FRAME-MAPPING',
    tag('SOURCE-FRAME-REF', `/P/${source.replace('.', '/Ch/')}`),
    tag('TARGET-FRAME-REF', `/P/${target.replace('.', '/Ch/')}`),
  );
const BY_FRAME = frames('A.In_1', 'B.Out_2');
const BY_PDU = tag(
  'I-PDU-MAPPINGS/I-PDU-MAPPING',
  tag('SOURCE-I-PDU-REF', '/P/A/Ch/InPdu'),
  tag('TARGET-I-PDU/TARGET-I-PDU-REF', '/P/B/Ch/OutPdu'),
);
const OUT = frame('Out', 8, 'OutPdu') + signalPdu('OutPdu', undefined);

/** Engine sends In on bus A, and Gw sends Out on bus B. */
function vehicle(mappings, { out = OUT, sender = 'Gw', onA = '', onB = '' } = {}) {
  return x.system(
    cluster('A', triggering('In', 1, ports('Engine.out', 'Gw.in')) + onA, { more: x.pduTriggering('InPdu') }),
    cluster('B', triggering('Out', 2, ports(`${sender}.out`, 'Door.in')) + onB, { more: x.pduTriggering('OutPdu') }),
    ...[x.cyclicFrame('In', 0.01), out, x.cyclicFrame('More', 0.1), x.ecu('Engine'), x.ecu('Gw'), x.ecu('Door')],
    named('GATEWAY', 'G', tag('ECU-REF', '/P/Gw'), mappings),
  );
}
const open = (text, options = {}) => opening({ 'v.arxml': text }, options)();

test.each([
  ['a frame mapping', BY_FRAME],
  ['a PDU mapping', BY_PDU],
  ['both', BY_FRAME + BY_PDU],
])('%s becomes a route, with the identifier of the target', (_, mappings) => {
  const { messages, names, warnings, network } = open(vehicle(mappings));
  expect(names).toEqual({ A: ['In'], B: ['Out'] });
  expect(messages.Out).toMatchObject({ id: 2, sender: 'Gw', periodNs: 10e6, copy: { of: 'In', delayNs: 0 } });
  expect(warnings).toBe(
    'v.arxml: the gateway mappings give 1 route with no delay, since the file states none; a scenario can add one',
  );
  expect(rereadBuses(network)).toEqual(network.buses);
});

test('one frame on two buses is forwarded under the names that tell them apart', () => {
  const onB = triggering('In', 7, ports('Gw.out'));
  const { messages } = open(vehicle(frames('A.In_1', 'B.In_7'), { onB }));
  expect(messages['In@B']).toMatchObject({ id: 7, copy: { of: 'In@A' } });
});

const more = (id, ...parties) => triggering('More', id, ports(...parties));

test.each([
  ['timed apart', BY_PDU, { out: x.cyclicFrame('Out', 0.05) }],
  ['of another length', BY_PDU, { out: frame('Out', 4, 'OutPdu') + signalPdu('OutPdu', undefined) }],
  [
    'not made of one whole frame',
    BY_PDU,
    { out: frame('Out', 8, 'OutPdu', 'MorePdu') + signalPdu('OutPdu', undefined) },
  ],
  ['not made of one whole frame', frames('Lin.In_1', 'B.Out_2'), {}],
  ['the ports do not show', BY_FRAME, { sender: 'Engine' }],
  ['fed from several', BY_FRAME + frames('A.More_3', 'B.Out_2'), { onA: more(3, 'Engine.out') }],
  ['not a single frame with an identifier', BY_FRAME, { onA: more(1, 'Engine.out') }],
  ['led back', frames('B.More_3', 'B.Out_2'), { onB: more(3, 'Door.out') }],
])('a target that is "%s" stays a message of its own, with a warning', (why, mappings, changes) => {
  const { messages, warnings } = open(vehicle(mappings, changes));
  expect(messages.Out.copy).toBeUndefined();
  expect(warnings).toMatch(new RegExp(`v\\.arxml:\\d+: 1 message \\(Out\\): ${why}.*left out`));
});

test('signal mappings are left out by name', () => {
  const signals = tag('SIGNAL-MAPPINGS/I-SIGNAL-MAPPING/SOURCE-SIGNAL-REF', '/P/A/Ch/S');
  expect(open(vehicle(signals)).warnings).toMatch('the signal mappings of Gw are left out');
});

test('a bus that is read alone says that it lacks what is forwarded onto it', () => {
  expect(open(vehicle(BY_PDU), { channel: 'B' }).warnings).toMatch(
    /\(Out\): forwarded from a bus that is not read.*left out/,
  );
});

test("a scenario's route overrides an imported one, and errors point at the file that has the route", () => {
  const text = vehicle(BY_FRAME, { onA: more(3, 'Engine.out') });
  const importing = (Gw) => opening({ 's.yaml': { import: 'v.arxml', nodes: { Gw } }, 'v.arxml': text });
  const { messages, names } = importing({
    routes: [
      { message: 'More', to: 'B' },
      { message: 'In', to: ['B'], delay: '1ms' },
    ],
  })();
  expect([names.B, messages.Out.copy.delayNs]).toEqual([['Out', 'More@B'], 1e6]);
  expect(importing({ routes: [{ message: 'More', to: 'B' }] })().messages.Out.copy.of).toBe('In');
  expect(importing({ routes: [{ message: 'In', to: 'B', offset: '1ms' }] })).toThrow(/s\.yaml:7:9: .*an offset needs/);
  expect(importing({ ports: { B: { listenOnly: true } } })).toThrow(/v\.arxml:\d+: route 1 of "Gw": Gw only listens/);
});
