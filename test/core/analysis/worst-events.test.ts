import { expect, test } from 'vitest';
import { analysisSummary } from '../../../cli/text/analysis-summary.js';
import { analyze } from '../../../run/index.js';
import { proposeIdentifiers } from '../../../run/input/proposal.js';
import { analysisCsv } from '../../../run/report/analysis-csv.js';
import { analysisReport } from '../../../run/report/analysis-report.js';
import { analysed, each, full, networkOf, scenarioOf } from '../../support/analysis.js';
import { emulate, scratch } from '../../support/harness.js';

const WORST = { events: 'worst' };
const doors = each(full('door', 1, '100ms', { minGap: '150us' }), full('torque', 2, '1ms'));

test('the cyclic traffic decides, and the worst case stands beside it', () => {
  const { worstEvents, ...cyclic } = analysed(doors);
  expect(cyclic).toEqual(analysed(each(full('door', 1, '100ms'), full('torque', 2, '1ms'))));
  expect(worstEvents).toEqual({
    utilisation: 1.035,
    schedulable: false,
    mayMiss: ['torque'],
    unchecked: [],
    unlimited: [],
  });
  expect(analysed(doors, WORST)).toMatchObject({ utilisation: 1.035, schedulable: false, worstEvents });
  expect(analysed({ ...doors, ...WORST }, { events: 'cyclic' }).schedulable).toBe(true);
});

test('the terminal and the report say what events can do', () => {
  const [analysis, network] = [analysed(doors), networkOf(doors)];
  for (const text of [analysisSummary(analysis, network), analysisReport('doors', analysis, network)])
    expect(text).toContain('(--events worst): utilisation 103.5%, and torque MAY MISS');
});

test.each([
  [{ period: '10ms', minGap: '1ms' }, {}, [1000, 10_000]],
  [{ period: '10ms', minGap: '1ms', deadline: '3ms' }, {}, [1000, 3000]],
  [{ period: '10ms', minGap: '20ms' }, {}, [10_000, 10_000]],
  [{ minGap: '2ms' }, {}, [2000, 2000]],
  [{ minGap: '2ms', at: '5ms' }, {}, [2000, 2000]],
  [{ minGap: '2ms' }, { eventPeriod: '50ms' }, [2000, 50_000]],
])('%j with %j has the period and deadline %j at worst', (timing, options, expected) => {
  const { periodUs, deadlineUs } = analysed(each({ name: 'a', id: 1, ...timing }), { ...WORST, ...options }).messages.a;
  expect([periodUs, deadlineUs]).toEqual(expected);
});

test('a chain of tasks runs as often as its trigger, and keeps its deadlines', () => {
  const b = { tasks: [{ name: 't', wcet: '100us', trigger: 'ask' }], messages: [{ name: 'reply', id: 2, task: 't' }] };
  const { tasks, messages } = analysed(
    { nodes: { a: { messages: [full('ask', 1, '10ms', { minGap: '1ms' })] }, b } },
    WORST,
  );
  for (const timing of [tasks.t, messages.reply]) expect(timing).toMatchObject({ periodUs: 1000, deadlineUs: 10_000 });
});

test('events without a limit are named by whichever verdict leaves them out', () => {
  const open = full('open', 3, '10ms', { unlimitedEvents: true });
  const phrase = 'the events of 1 message, on which the input sets no limit: open';
  const both = each(open, full('door', 1, '10ms', { minGap: '1ms' }));
  expect(analysed(each(open))).toMatchObject({ leftOut: [phrase], worstEvents: undefined });
  expect(analysed(both, WORST).leftOut).toEqual([phrase]);
  expect(analysisSummary(analysed(both), networkOf(both))).toContain(`That leaves out ${phrase}`);
});

test.each([
  [{ releases: [{ at: '1ms' }] }, /lists every instance/],
  [{ class: 'hard', period: '10ms' }, /only in its slot/],
])('minGap with %j is refused', (keys, cause) => {
  expect(() => analysed(each({ name: 'a', id: 1, minGap: '1ms', ...keys }))).toThrow(cause);
});

test('the API refuses a case that does not exist', () => {
  expect(() => analyze(doors, { events: 'worse' })).toThrow(/option events.*worse/s);
});

test('a run at worst sends every gap, stays within its bounds, and is replayed by its record', async () => {
  const network = {
    ...each(full('a', 1, '10ms', { minGap: '1ms' }), { name: 'b', id: 2, minGap: '2ms' }),
    duration: '20ms',
  };
  expect((await emulate(network)).messages).toMatchObject({ a: { sent: 2 }, b: { sent: 0 } });
  const record = scratch()('record.yaml');
  const { messages, fingerprint } = await emulate(network, { ...WORST, record });
  expect(messages).toMatchObject({ a: { sent: 20, deadlineUs: 10_000 }, b: { sent: 10 } });
  expect(messages.b.maxResponseUs).toBeLessThan(messages.b.boundUs);
  expect((await emulate(record)).fingerprint).toBe(fingerprint);
});

test('a PROFIBUS master sends at its least gap too', async () => {
  const nodes = { a: { messages: [{ name: 'm', bytes: 2, period: '1s', minGap: '100ms' }] }, b: {} };
  const network = { bus: { protocol: 'profibus', bitrate: '500k' }, duration: '1s', nodes };
  expect((await emulate(network, WORST)).messages.m.sent).toBe(10);
});

test('an import keeps its least gap under a new period, and loses it to listed times', () => {
  const file = scratch();
  file('net.dbc', 'BU_: A B\nBO_ 1 One: 8 A\nBA_ "GenMsgCycleTime" BO_ 1 100;\nBA_ "GenMsgDelayTime" BO_ 1 5;\n');
  const gapWith = (keys) => {
    const nodes = { A: { messages: [{ name: 'One', ...keys }] } };
    return scenarioOf(file('s.yaml', { import: 'net.dbc', bus: { bitrate: '1M' }, nodes })).messages[0].minGapNs;
  };
  expect([{ period: '50ms' }, { minGap: '1ms' }, { releases: [{ at: '0' }] }].map(gapWith)).toEqual([
    5e6,
    1e6,
    undefined,
  ]);
});

test('a proposed scenario and a CSV keep the least gap', () => {
  const scenario = scenarioOf(doors);
  expect(analysed(proposeIdentifiers(scenario).document).worstEvents).toEqual(analysed(doors).worstEvents);
  expect(analysisCsv(analysed(doors), networkOf(doors))).toMatch(
    /Jitter \(us\),Min gap \(us\),.*\r\ndoor,.*,100000,100000,0,150,/,
  );
});
