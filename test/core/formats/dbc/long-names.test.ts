import { expect, test } from 'vitest';
import { run } from '../../../../run/index.js';
import { analysed, scenarioOf } from '../../../support/analysis.js';
import { emulate, scratch } from '../../../support/harness.js';
import { needing, shared } from '../../../support/needs.js';

const SHORT =
  'BU_: Bms Dash\nBO_ 1 Cells: 8 Bms\nBO_ 2 Lamp: 8 Dash\nBA_DEF_DEF_ "GenMsgCycleTime" 1;\nBA_ "Baudrate" 1000000;\n';
const LONG = `${SHORT}BA_ "SystemMessageLongSymbol" BO_ 1 "Cell_voltages";\nBA_ "SystemNodeLongSymbol" BU_ Bms "Battery";\n`;

needing('../shared')('dbc-long-names.dbc has its names in full', () => {
  expect(Object.keys(analysed(shared('cases/files/dbc-long-names.dbc'), { bitrate: '500k' }).messages)).toEqual([
    'Battery_pack_cell_voltage_group_front',
    'Battery_pack_cell_voltage_group_rear',
  ]);
});

test('a scenario that uses the short names runs as it does without long ones, and so does its record', async () => {
  const file = scratch();
  const scenario = {
    import: 'net.dbc',
    duration: '10ms',
    nodes: {
      Bms: { controller: 'fifo', messages: [{ name: 'Cells', period: '2ms' }] },
      Dash: { tasks: [{ name: 'show', wcet: '10us', trigger: 'Cells' }] },
    },
    faults: [
      { kind: 'flip', message: 'Cells', field: 'crc', seenBy: ['Bms'] },
      { kind: 'cut', at: '3ms', duration: '100us', partitions: [['Bms']] },
      { kind: 'crash', at: '9ms', node: 'Bms' },
    ],
  };
  file('net.dbc', SHORT);
  const before = await emulate(file('s.yaml', scenario), { critical: 'Cells' });
  file('net.dbc', LONG);
  const after = await emulate(file('s.yaml'), { critical: 'Cells', record: file('record.yaml') });
  expect(after).toMatchObject({ fingerprint: before.fingerprint, warnings: [] });
  expect(after.messages.Cell_voltages).toEqual({ ...before.messages.Cells, sender: 'Battery' });
  expect((await emulate(file('record.yaml'))).fingerprint).toBe(before.fingerprint);
});

test('payloads and programs are seeded by the short names', async () => {
  const file = scratch();
  const programs = { Bms: (node) => void node.send({ id: 9, data: [Math.floor(256 * node.random())] }) };
  const [before, after] = await Promise.all(
    [SHORT, LONG].map((text, i) => run(file(`${i}.dbc`, text), { duration: '5ms', programs })),
  );
  expect([after.fingerprint, after.nodes.Battery.sent]).toEqual([before.fingerprint, 6]);
});

test('an error points at the short name, and a node may not be listed under both', () => {
  const file = scratch();
  file('net.dbc', LONG);
  const open = (nodes) => () => scenarioOf(file('s.yaml', `import: net.dbc\nnodes:\n${nodes}`));
  expect(open('  Bms:\n    messages:\n      - { name: Cells, bytes: 99 }\n')).toThrow(/s\.yaml:5/);
  expect(open('  Bms: {}\n  Battery: {}\n')).toThrow(/"Battery" and "Bms" are one node/);
});

test('a long name that another message has is not used', () => {
  const { messages, warnings } = scenarioOf(
    scratch()('net.dbc', `${SHORT}BA_ "SystemMessageLongSymbol" BO_ 1 "Lamp";`),
  );
  expect(messages.map(({ name }) => name)).toEqual(['Cells', 'Lamp']);
  expect(warnings).toEqual([expect.stringMatching(/:6: the long name of Cells is taken/)]);
});

test('two messages that are cut to one name keep the short names that tell them apart', () => {
  const text = `${LONG}BO_ 3 Cells: 8 Bms\nBA_ "SystemMessageLongSymbol" BO_ 3 "Cell_temperatures";`;
  expect(scenarioOf(scratch()('net.dbc', text)).messages.slice(0, 2)).toMatchObject([
    { name: 'Cell_voltages', alias: 'Cells' },
    { name: 'Cell_temperatures', alias: 'Cells_8' },
  ]);
});
