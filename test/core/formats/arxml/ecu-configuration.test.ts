import { expect, test } from 'vitest';
import { loadNetwork } from '../../../../run/input/load.js';
import { named, readArxmlText, readDatabase, system, tag } from '../../../support/databases.js';
import { scratch } from '../../../support/harness.js';

const definition = (kind) => tag('DEFINITION-REF', `/Vendor/${kind}`);

/** A value that starts with a slash is a reference. */
function container(kind, name, values, ...inner) {
  const entries = Object.entries(values).map(([key, value]) =>
    String(value).startsWith('/')
      ? [undefined, tag('ECUC-REFERENCE-VALUE', definition(key), tag('VALUE-REF', `/P${value}`))]
      : [tag('ECUC-NUMERICAL-PARAM-VALUE', definition(key), tag('VALUE', value))],
  );
  const lists = ['PARAMETER-VALUES', 'REFERENCE-VALUES'].map((list, i) =>
    tag(
      list,
      entries.map((entry) => entry[i]),
    ),
  );
  return named('ECUC-CONTAINER-VALUE', name, definition(kind), lists, tag('SUB-CONTAINERS', inner));
}

const module = (name, ...containers) =>
  named('ECUC-MODULE-CONFIGURATION-VALUES', name, definition(name), tag('CONTAINERS', ...containers));

const controller = (name, kilobits, ...fast) =>
  container(
    'CanController',
    name,
    {},
    container('CanControllerBaudrateConfig', 'B', { CanControllerBaudRate: kilobits }, ...fast),
  );

const MODE = container('ComTxMode', 'M', { ComTxModeMode: 'MIXED', ComTxModeTimePeriod: 0.1 });
const TEXT = system(
  module(
    'Can',
    controller('Drive', 500, container('CanControllerFdBaudrateConfig', 'F', { CanControllerFdBaudRate: 2000 })),
    controller('Body', 125),
  ),
  module('EcuC', container('Pdu', 'Low', { PduLength: 16 }), container('Pdu', 'Nm', { PduLength: 8 })),
  module(
    'CanIf',
    ['Drive', 'Body'].map((name) => container('CanIfCtrlCfg', name, { CanIfCtrlCanCtrlRef: `/Can/${name}` })),
    container('CanIfHthCfg', 'Out', { CanIfHthCanCtrlIdRef: '/CanIf/Drive' }),
    container('CanIfBufferCfg', 'Buffer', { CanIfBufferHthRef: '/CanIf/Out' }),
    container('CanIfHrhCfg', 'In', { CanIfHrhCanCtrlIdRef: '/CanIf/Body' }),
    container('CanIfTxPduCfg', 'Tx', {
      CanIfTxPduCanId: 512,
      CanIfTxPduCanIdType: 'EXTENDED_FD_CAN',
      CanIfTxPduBufferRef: '/CanIf/Buffer',
      CanIfTxPduRef: '/EcuC/Low',
    }),
    container('CanIfRxPduCfg', 'Door', { CanIfRxPduCanId: 3, CanIfRxPduDlc: 2, CanIfRxPduHrhIdRef: '/CanIf/In' }),
    container('CanIfRxPduCfg', 'Awake', {
      CanIfRxPduCanId: 1024,
      CanIfRxPduCanIdType: 'STANDARD_NO_FD_CAN',
      CanIfRxPduHrhIdRef: '/CanIf/In',
      CanIfRxPduRef: '/EcuC/Nm',
    }),
  ),
  module(
    'PduR',
    container(
      'PduRRoutingPath',
      'R',
      {},
      container('PduRSrcPdu', 'S', { PduRSrcPduRef: '/EcuC/High' }),
      container('PduRDestPdu', 'D', { PduRDestPduRef: '/EcuC/Low' }),
    ),
  ),
  module(
    'Com',
    container(
      'ComIPdu',
      'Status',
      { ComPduIdRef: '/EcuC/High' },
      container('ComTxIPdu', 'T', { ComMinimumDelayTime: 0.01 }, container('ComTxModeTrue', 'True', {}, MODE)),
    ),
  ),
  module(
    'CanNm',
    container(
      'CanNmChannelConfig',
      'C',
      { CanNmMsgCycleTime: 0.5 },
      container('CanNmRxPdu', 'R', { CanNmRxPduRef: '/EcuC/Nm' }),
    ),
  ),
);

const firstBusOf = (text) => ({ import: scratch()('a.arxml', text), bus: {} });

test('the ECU is one node on the buses of its file, and another than that of a second file', () => {
  const file = scratch();
  const buses = { Other: { import: file('b.arxml', TEXT), channel: 'Body' } };
  const { nodes } = loadNetwork({ import: file('a.arxml', TEXT), buses }).network.document;
  expect([nodes.ecu.bus.length, nodes['ecu@Other'].bus]).toEqual([2, 'Other']);
});

test("a frame that the ECU sends has COM's timing, by way of the PDU router", () => {
  const { bus, messages, warnings } = readDatabase(firstBusOf(TEXT));
  expect([bus.bitrate, bus.dataBitrate]).toEqual([500_000, 2_000_000]);
  expect(messages).toEqual({
    Status: { sender: 'ecu', id: 512, extended: true, fd: true, brs: true, bytes: 16, period: '100ms', minGap: '10ms' },
  });
  expect(warnings).toMatch(/an extract[^]*left out Body \(2 messages\)/);
});

test('of the frames that it receives, only network management has a period', () => {
  const { bus, messages, warnings } = readArxmlText(TEXT, { channel: 'Body' });
  expect([bus.bitrate, messages]).toEqual([
    125_000,
    {
      Door: { sender: 'stand-in', id: 3, bytes: 2 },
      Awake: { sender: 'stand-in', id: 1024, bytes: 8, period: '500ms', sporadic: true },
    },
  ]);
  expect(warnings).toMatch(/Door: received.*left out/);
});
