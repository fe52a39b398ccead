import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { analysed, scenarioOf } from '../../../support/analysis.js';
import { scratch } from '../../../support/harness.js';
import { needing, shared } from '../../../support/needs.js';

/** The least gap in milliseconds, with "+" if events have no limit, of one message with these attributes. */
function gapOf({ signal, defaults = {}, ...own }) {
  const lines = [
    'BU_: A B\nBO_ 1 One: 8 A\n SG_ S : 0|8@1+ (1,0) [0|0] "" B',
    ...Object.entries(own).map(([name, value]) => `BA_ "GenMsg${name}" BO_ 1 ${JSON.stringify(value)};`),
    ...Object.entries(defaults).map(([name, value]) => `BA_DEF_DEF_ "Gen${name}" ${JSON.stringify(value)};`),
    signal ? `BA_ "GenSigSendType" SG_ 1 S "${signal}";` : '',
  ];
  const [message] = scenarioOf(scratch()('net.dbc', lines.join('\n')), { bitrate: '500k' }).messages;
  return `${message.minGapNs ? message.minGapNs / 1e6 : 'none'}${message.unlimitedEvents ? '+' : ''}`;
}

test.each(['Cyclic', 'cyclicX', 'FixedPeriodic', 'EnabledPeriodic', 'zyklisch', 'Periodic'])(
  '%s has no least gap',
  (SendType) => {
    expect(gapOf({ SendType, CycleTime: 100, DelayTime: 5, CycleTimeFast: 10 })).toBe('none');
  },
);

// prettier-ignore
test.each([
  'Event', 'EventPeriodic', 'spontanX', 'cyclicAndSpontaneousWithDelay', 'cyclicAndTriggered', 'CE', 'OnChange',
  'OnRequest', 'NonCyclic', 'Aperiodic', 'SomethingNew',
])('%s is held back by the delay alone', (SendType) => {
  expect(gapOf({ SendType, CycleTime: 100, defaults: { MsgDelayTime: 5 } })).toBe('5');
  expect(gapOf({ SendType, CycleTime: 100 })).toBe('none+');
});

test.each([
  [{ SendType: 'CyclicIfActive', CycleTime: 100 }, 'none'],
  [{ SendType: 'CA', CycleTime: 100, CycleTimeFast: 20 }, '20'],
  [{ SendType: 'DualCycle', CycleTime: 100, CycleTimeActive: 25 }, '25'],
  [{ SendType: 'IfActive', CycleTimeFast: 20, DelayTime: 5 }, '5'],
  [{ SendType: 'Event', CycleTimeFast: 20, NrOfRepetition: 3 }, '20+'],
  [{ SendType: 'Event', CycleTimeFast: 20, NrOfRepetition: 3, DelayTime: 50 }, '20'],
  [{ SendType: 'Event' }, 'none'],
  [{ SendType: 'EventPeriodic', CycleTime: 10, DelayTime: 20 }, '10'],
  [{ SendType: 'Cyclic', CycleTime: 100, DelayTime: 5, signal: 'OnChange' }, '5'],
  [{ SendType: 'Cyclic', CycleTime: 100, DelayTime: 5, defaults: { SigSendType: 'OnWrite' } }, '5'],
  [{ SendType: 'Cyclic', CycleTime: 100, CycleTimeFast: 10, signal: 'IfActive' }, '10'],
  [{ SendType: 'Cyclic', CycleTime: 100, DelayTime: 5, signal: 'NoSigSendType' }, 'none'],
  [{ SendType: 'FixedPeriodic', CycleTime: 100, DelayTime: 5, signal: 'OnChange' }, 'none'],
  [{ SendType: 'NoMsgSendType', CycleTime: 100, DelayTime: 5, signal: 'Cyclic' }, 'none'],
  [{ SendType: 'NoMsgSendType', defaults: { MsgDelayTime: 5 } }, '5'],
  [{ CycleTime: 100, defaults: { MsgDelayTime: 5 } }, 'none'],
  [{ CycleTime: 100, DelayTime: 5 }, '5'],
  [{ CycleTime: 100, CycleTimeFast: 10 }, '10'],
])('%j gives %s', (attributes, gap) => expect(gapOf(attributes)).toBe(gap));

needing('../shared')('doors that may send every 4 ms overload a bus that their cycles fit', () => {
  const file = shared('cases/files/dbc-event-periodic.dbc');
  const [cyclic, worst] = [analysed(file), analysed(file, { events: 'worst' })];
  expect(cyclic).toMatchObject({ schedulable: true, worstEvents: { utilisation: 1.188, schedulable: false } });
  expect(cyclic.utilisation).toBeCloseTo(0.112, 3);
  expect(worst).toMatchObject({
    utilisation: 1.188,
    schedulable: false,
    messages: { Torque: { verdict: 'unbounded' } },
  });
  expect(worst.worstEvents).toEqual(cyclic.worstEvents);
});

needing('../shared')('an active wiper is sent at its fast cycle', () => {
  const file = shared('cases/files/dbc-cycle-fast.dbc');
  expect(analysed(file, { bitrate: '500k' }).messages.Wiper.periodUs).toBe(500_000);
  expect(analysed(file, { bitrate: '500k', events: 'worst' })).toMatchObject({
    utilisation: 0.0297,
    messages: { Wiper: { periodUs: 10_000, deadlineUs: 500_000 } },
    worstEvents: { unlimited: [] },
  });
});

needing('../shared')("the Ford file's worst events are those that its lines give", () => {
  const file = shared('data/dbc/ford_lincoln_base_pt.dbc');
  const text = readFileSync(file, 'latin1');
  const valueOf = (name, id, otherwise) => Number(text.match(`BA_ "GenMsg${name}" BO_ ${id} (\\d+)`)?.[1] ?? otherwise);
  const { messages, worstEvents } = analysed(file, { bitrate: '500k', dataBitrate: '2M', margins: false });
  const timed = Object.values(messages).flatMap(({ id, extended, frameUs }) => {
    const rawId = id + (extended ? 2 ** 31 : 0);
    const [cycle, delay] = [valueOf('CycleTime', rawId, 0), valueOf('DelayTime', rawId, 20)];
    const isFixedPeriodic = valueOf('SendType', rawId, 8) === 0;
    const ms = Math.min(cycle || Infinity, (!isFixedPeriodic && delay) || Infinity);
    return ms < Infinity ? [frameUs / 1000 / ms] : [];
  });
  expect(timed).toHaveLength(251);
  expect(worstEvents.utilisation).toBeCloseTo(
    timed.reduce((sum, share) => sum + share),
    9,
  );
  expect(worstEvents.schedulable).toBe(false);
  expect(worstEvents.unchecked).toHaveLength(80);
});

test('a cycle that a signal or an event starts keeps no offset', () => {
  const isSporadic = (sendType) => {
    const attributes = `BA_ "GenMsgCycleTime" BO_ 1 100;\nBA_ "GenMsgSendType" BO_ 1 "${sendType}";`;
    const file = scratch()('net.dbc', `BU_: A B\nBO_ 1 One: 8 A\n${attributes}`);
    return scenarioOf(file, { bitrate: '500k' }).messages[0].sporadic === true;
  };
  const restarting = ['IfActive', 'CyclicIfActive', 'CA', 'BAF', 'Event', 'spontanX', 'NonCyclic', 'Aperiodic'];
  const steady = ['Cyclic', 'FixedPeriodic', 'EventPeriodic', 'cyclicAndSpontanX', 'CE', 'Mixed', 'NoMsgSendType'];
  expect([...restarting, ...steady].filter(isSporadic)).toEqual(restarting);
});
