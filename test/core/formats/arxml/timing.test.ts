import { expect, test } from 'vitest';
import * as x from '../../../support/databases.js';

const { cyclic, named, onEvents, signalPdu, tag } = x;

/** The timing keys of a frame that carries the PDU `A`, and the warnings. */
function timingOf(pdus, { inFrame = ['A'], triggered = [] } = {}) {
  const more = tag(
    'PDU-TRIGGERINGS',
    triggered.map((pdu) => x.pduTriggering(pdu)),
  );
  const text = x.system(x.cluster('Bus', x.triggering('F', 1), { more }), x.frame('F', 8, ...inFrame), pdus);
  const { messages, warnings } = x.readArxmlText(text);
  const timing = Object.entries(messages.F).filter(([key]) => !['sender', 'id', 'bytes'].includes(key));
  return [
    Object.fromEntries(timing),
    warnings
      .split('\n')
      .filter((line) => line.includes('F: '))
      .join('\n'),
  ];
}
const saying = (pattern) => expect.stringMatching(pattern);
const UNLIMITED = saying(/does not limit how often.*left out/);

test.each([
  ['a cycle with an offset', cyclic(0.01, 0.002), {}, { period: '10ms', offset: '2ms' }, ''],
  ['a cycle, whose minimum delay allows nothing more', cyclic(0.1), { delay: 0.01 }, { period: '100ms' }, ''],
  ['events', onEvents(), { delay: 0.02 }, { minGap: '20ms' }, ''],
  ['a cycle and events', cyclic(1) + onEvents(), { delay: 0.02 }, { period: '1s', minGap: '20ms' }, ''],
  ['a delay above the cycle', cyclic(0.01) + onEvents(), { delay: 0.02 }, { period: '10ms', minGap: '10ms' }, ''],
  ['events without a limit', cyclic(1) + onEvents(), { delay: 0 }, { period: '1s', unlimitedEvents: true }, UNLIMITED],
  ['repetitions inside the delay', onEvents(2, 0.005), { delay: 0.02 }, { minGap: '5ms' }, ''],
  ['repetitions and no delay', onEvents(2, 0.005), {}, { minGap: '5ms', unlimitedEvents: true }, UNLIMITED],
  ['a repetition period that is never used', onEvents(0, 0.005), { delay: 0.02 }, { minGap: '20ms' }, ''],
  ['a slower false mode', cyclic(0.01), { whenFalse: cyclic(1) }, { period: '10ms', sporadic: true }, ''],
  [
    'a faster false mode',
    cyclic(1),
    { whenFalse: cyclic(0.01) },
    { period: '1s', minGap: '10ms', sporadic: true },
    saying(/worst/),
  ],
  ['a false mode alone', undefined, { whenFalse: cyclic(0.05) }, { period: '50ms' }, ''],
  [
    'events in the false mode',
    cyclic(1),
    { whenFalse: onEvents(), delay: 0.1 },
    { period: '1s', minGap: '100ms', sporadic: true },
    '',
  ],
  ['an exponent', cyclic('1.0E-2'), {}, { period: '10ms' }, ''],
  ['a rounded float', cyclic('0.100000001490116'), {}, { period: '100ms' }, ''],
  ['a float just below', cyclic('0.00999999977648258'), {}, { period: '10ms' }, ''],
  ['a period of zero', cyclic(0), {}, {}, ''],
  ['a decimal comma', cyclic('0,01'), {}, {}, saying(/no number of seconds.*left out/)],
  ['a formula', cyclic(`2 * ${tag('SYSC-REF', '/P/C')}`), {}, {}, saying(/no number of seconds/)],
])('a PDU with %s', (_, whenTrue, rest, timing, warning) => {
  expect(timingOf(signalPdu('A', whenTrue, rest))).toEqual([timing, warning]);
});

test('of two variants of a PDU the faster counts', () => {
  expect(timingOf([signalPdu('A', cyclic(0.1)), signalPdu('A', cyclic(0.02))])).toEqual([
    { period: '20ms', sporadic: true },
    saying(/the fastest is taken/),
  ]);
});

test('a secured PDU has the timing of its payload', () => {
  const secured = named('SECURED-I-PDU', 'A', tag('PAYLOAD-REF', '/P/Bus/Ch/B'));
  expect(timingOf([secured, signalPdu('B', cyclic(0.02))], { triggered: ['B'] })).toEqual([{ period: '20ms' }, '']);
});

test('PDUs in one frame add their rates, with jitter for the burst', () => {
  const pdus = [signalPdu('A', cyclic(0.01)), signalPdu('B', cyclic(0.04))];
  expect(timingOf(pdus, { inFrame: ['A', 'B'] })).toEqual([
    { period: '8ms', jitter: '8ms', deadline: '18ms', sporadic: true },
    saying(/rates are added/),
  ]);
});

test.each([
  ['STATIC-PART-TRIGGER', 0, { period: '50ms' }],
  ['DYNAMIC-PART-TRIGGER', 0, { period: '50ms', jitter: '50ms', deadline: '150ms', sporadic: true }],
  ['DYNAMIC-PART-TRIGGER', 0.05, { period: '50ms', deadline: '100ms', sporadic: true }],
  ['STATIC-OR-DYNAMIC-PART-TRIGGER', 0, { period: '25ms', jitter: '50ms', deadline: '100ms', sporadic: true }],
])('a multiplexed PDU with %s, and parts %s s apart', (mode, offset, timing) => {
  const alternatives = ['B', 'C'].map((pdu) => tag('DYNAMIC-PART-ALTERNATIVE/I-PDU-REF', `/P/${pdu}`));
  const pdus = [
    named(
      'MULTIPLEXED-I-PDU',
      'A',
      tag('DYNAMIC-PARTS/DYNAMIC-PART/DYNAMIC-PART-ALTERNATIVES', alternatives),
      tag('STATIC-PARTS/STATIC-PART/I-PDU-REF', '/P/S'),
      tag('TRIGGER-MODE', mode),
    ),
    ...[signalPdu('S', cyclic(0.05)), signalPdu('B', cyclic(0.1)), signalPdu('C', cyclic(0.1, offset))],
  ];
  expect(timingOf(pdus)[0]).toEqual(timing);
});

const TIMEOUT = tag('CONTAINER-TIMEOUT', 0.02);

// Each of the two PDUs comes every 10 ms, and takes 8 bytes with its header.
test.each([
  ['both trigger', ['ALWAYS', 'ALWAYS'], 64, '', '5ms'],
  ['one takes the other along', ['ALWAYS', 'NEVER'], 64, '', '10ms'],
  ['they wait for a timeout', ['NEVER', 'NEVER'], 64, TIMEOUT, '20ms'],
  [
    'the first in it triggers',
    ['NEVER', 'NEVER'],
    64,
    TIMEOUT + tag('CONTAINER-TRIGGER', 'FIRST-CONTAINED-TRIGGER'),
    '5ms',
  ],
  ['each passes the threshold', ['NEVER', 'NEVER'], 64, TIMEOUT + tag('THRESHOLD-SIZE', 4), '5ms'],
  ['only one fits', ['NEVER', 'NEVER'], 12, TIMEOUT, '5ms'],
  ['nothing says what sends it', ['NEVER', 'NEVER'], 64, '', '5ms'],
])('a container of two PDUs, where %s', (_, triggers, bytes, settings, period) => {
  const triggered = ['B', 'C'];
  const references = triggered.map((pdu) => tag('CONTAINED-PDU-TRIGGERING-REF', `/P/Bus/Ch/${pdu}`));
  const container = [tag('LENGTH', bytes), tag('CONTAINED-PDU-TRIGGERING-REFS', references), settings];
  const contents = triggered.map((pdu, i) => {
    const more = tag('CONTAINED-I-PDU-PROPS', tag('COLLECTION-SEMANTICS', 'LAST-IS-BEST'), tag('TRIGGER', triggers[i]));
    return signalPdu(pdu, cyclic(0.01), { more });
  });
  const pdus = [named('CONTAINER-I-PDU', 'A', ...container, tag('HEADER-TYPE', 'SHORT-HEADER')), ...contents];
  expect(timingOf(pdus, { triggered })).toMatchObject([{ period, sporadic: true }, saying(/a container/)]);
});

test("an NM PDU has the cycle of its own bus's NM cluster, and its node's offset", () => {
  const node = named('CAN-NM-NODE', 'N', tag('TX-NM-PDU-REFS/TX-NM-PDU-REF', '/P/A'), tag('NM-MSG-CYCLE-OFFSET', 0.03));
  const management = (bus, cycle, ...more) =>
    named(
      'CAN-NM-CLUSTER',
      bus,
      tag('COMMUNICATION-CLUSTER-REF', `/P/${bus}`),
      tag('NM-MSG-CYCLE-TIME', cycle),
      ...more,
    );
  const waking = tag('NM-IMMEDIATE-NM-CYCLE-TIME', 0.02) + tag('NM-IMMEDIATE-NM-TRANSMISSIONS', 5);
  const clusters = [management('Other', 0.1), management('Bus', 0.5, waking, tag('NM-NODES', node))];
  expect(timingOf([named('NM-PDU', 'A'), named('NM-CONFIG', 'Nm', tag('NM-CLUSTERS', clusters))])).toEqual([
    { period: '500ms', offset: '30ms', minGap: '20ms', sporadic: true },
    saying(/network management/),
  ]);
});

test.each([
  ['a transport PDU', named('N-PDU', 'A'), /on demand/],
  ['an NM PDU without a cluster', named('NM-PDU', 'A'), /no cycle time.*left out/],
  ['a PDU of another file', '', /not in this file.*left out/],
  ['a PDU that wraps itself', named('SECURED-I-PDU', 'A', tag('PAYLOAD-REF', '/P/A')), /without end.*left out/],
])('%s has no period, and the user is told', (_, pdu, warning) => {
  expect(timingOf(pdu)).toEqual([{}, saying(warning)]);
});
