import { expect, test } from 'vitest';
import { longTest } from '../../../support/effort.js';
import { bitslot, emulate, scratch } from '../../../support/harness.js';

// Table 3 of Rufino and Veríssimo.
const TABLE_3 = {
  bit: [18, 155],
  stuff: [23, 145],
  crc: [54, 148],
  form: [52, 154],
  ack: [53, 147],
  overload: [14, 40],
  'reactive-overload': [14, 23],
  'overload-form': [15, 60],
  'inconsistent-overload': [23, 194],
  consecutive: [19, 195],
  successive: [null, 465],
  'transmitter-failure': [null, 2480],
  'receiver-failure': [null, 2325],
};

const scenarios = async (...flags) => (await bitslot('inaccessibility', 'can', '--json', ...flags)).json().scenarios;

test('the defaults give every cell of Table 3', async () => {
  const cells = Object.entries(await scenarios()).map(([key, { minUs, maxUs }]) => [key, [minUs, maxUs]]);
  expect(Object.fromEntries(cells)).toEqual(TABLE_3);
});

test('the bounds follow the bit rate, omission degree, payload and identifier length', async () => {
  const { bit, successive } = await scenarios(
    '--bitrate',
    '125k',
    '--omission-degree',
    '5',
    '--bytes',
    '2',
    '--extended',
  );
  expect([bit.minUs, bit.maxUs, successive.maxUs]).toEqual([18 * 8, (97 + 23) * 8, 5 * (97 + 23) * 8]);
});

test('every measurement lies within its bound, and each worst case replays', async () => {
  const folder = scratch();
  const measured = await scenarios('--measure', '--save-worst', folder());
  expect(Object.keys(measured)).toEqual(Object.keys(TABLE_3));
  for (const [key, { minUs, maxUs, measuredMinUs, measuredMaxUs }] of Object.entries(measured)) {
    expect(measuredMinUs, key).toBeGreaterThanOrEqual(minUs ?? 1);
    expect(measuredMaxUs, key).toBeLessThanOrEqual(maxUs);
    expect((await emulate(folder(`${key}.yaml`))).inaccessibility.maxUs, key).toBe(measuredMaxUs);
  }
  // A 130-bit frame, flags that overlap to 7 bits, a delimiter and an intermission.
  expect(measured.bit.measuredMaxUs).toBe(148);
});

longTest("what exceeds the paper's bounds has rows of its own, each with a scenario that replays it", async () => {
  const folder = scratch();
  const command = ['inaccessibility', 'can', '--omission-degree', '12', '--save-worst', folder()];
  const [text, json] = await Promise.all([bitslot(...command), bitslot(...command.slice(0, 4), '--measure', '--json')]);
  const { findings, scenarios: rows } = json.json();
  expect(findings).toMatchObject({
    // Five EOF bits into a 130-bit frame, and 18 bits of recovery.
    'late-stuff': { scenario: 'stuff', maxUs: 145, measuredMaxUs: 128 + 18, withinBound: false },
    'last-bit-form': { scenario: 'form', maxUs: 154, measuredMaxUs: 148, withinBound: true },
    'consecutive-intermission': { maxUs: 375, measuredMaxUs: 148 + 11 * 22, withinBound: false },
  });
  expect([rows.stuff.measuredMaxUs, rows.consecutive.withinBound]).toEqual([138, true]);
  for (const [key, { replay, measuredMaxUs }] of Object.entries(findings)) {
    for (const scenario of [replay, folder(`${key}.yaml`)])
      expect((await emulate(scenario)).inaccessibility.maxUs, key).toBe(measuredMaxUs);
  }
  expect(text.stdout).toMatch(/^Stuff error after the CRC +145 +146 +late-stuff.yaml +ABOVE/m);
  expect(text.stdout).toMatch(/^Consecutive errors, into the intermission +375 +390 .*ABOVE/m);
});

longTest('no CAN FD measurement exceeds its worst case', async () => {
  const measured = await scenarios('--measure', '--bitrate', '500k', '--data-bitrate', '2M', '--bytes', '20');
  expect(Object.keys(measured)).toEqual(Object.keys(TABLE_3));
  for (const [key, { maxUs, measuredMaxUs }] of Object.entries(measured))
    expect([measuredMaxUs > 0, measuredMaxUs <= maxUs], key).toEqual([true, true]);
  expect(measured.bit.measuredMaxUs).toBeGreaterThan(0.85 * measured.bit.maxUs);
});
