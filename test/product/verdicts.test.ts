import { readdirSync } from 'node:fs';
import { expect } from 'vitest';
import { analysed, scenarioOf } from '../support/analysis.js';
import { bitslot, emulate, outcome } from '../support/harness.js';
import { needing, shared } from '../support/needs.js';

/** The same in every window and mode. */
async function run(file) {
  const result = await emulate(file);
  for (const settings of [{ window: 1 }, { window: 64 }, { nodes: 'processes' }])
    expect(outcome(await emulate(file, settings))).toEqual(outcome(result));
  return result;
}

async function expectBound(file, name, boundUs, runUs) {
  expect(analysed(file)).toMatchObject({ schedulable: false, messages: { [name]: { responseUs: boundUs } } });
  expect((await run(file)).messages[name]).toMatchObject({ boundUs, maxResponseUs: runUs });
}

/** The rows of ../shared/cases/verdicts/README.md. */
const ROWS = {
  async 'soft-order-backlog.yaml'(file) {
    const { ok, errorFrames, nodes } = await run(file);
    expect([ok, errorFrames, nodes.c.delivered > 390]).toEqual([true, 1, true]);
  },
  async 'soft-delivery-stalls.yaml'(file) {
    const { ok, nodes } = await run(file);
    expect([ok, nodes.a.delivered > 600]).toEqual([true, true]);
    expect([nodes.b.delivered, nodes.c.delivered]).toEqual([nodes.a.delivered, nodes.a.delivered]);
  },
  async 'protocol-exception.yaml'(file) {
    const { failed, checks } = await run(file);
    expect([failed, checks.agreement.counterExample.summary]).toEqual([
      ['agreement'],
      'a, b delivered M; c never delivered it',
    ]);
    expect(checks.agreement.counterExample.story.join('\n')).toMatch(/protocol exception.*SHARE cannot mask/);
  },
  'verdict-by-window.yaml': async (file) => expect((await run(file)).failed).toEqual(['no-duplicates']),
  'restart-erases.yaml': async (file) => expect((await run(file)).failed).toEqual(['no-duplicates']),
  async 'misread-arbitration.yaml'(file) {
    await expectBound(file, 'Urgent', 812, 707);
    const textbook = await bitslot('analyze', file, '--error-model', 'wire', '--json');
    expect(textbook.json()).toMatchObject({ errorModel: 'wire', messages: { Urgent: { responseUs: 602 } } });
  },
  'share-third-copy.yaml': (file) => expectBound(file, 'Victim', 1092, 980),
  async 'classical-node-on-fd.yaml'(file) {
    await expectBound(file, 'Classic', null, 2036.5);
    expect(analysed(file).messages.Fd.reason).toMatch(/old cannot read CAN FD, and destroys/);
  },
  async 'errors-absorbed.yaml'(file) {
    const { document } = scenarioOf(file);
    for (const [errorModel, spare] of Object.entries({ any: 13, wire: 15 })) {
      expect(analysed(file, { errorModel }).messages.M.errorsAbsorbed).toBe(spare);
      const faults = [{ ...document.faults[0], attempt: `1-${spare}` }];
      expect(await emulate({ ...document, faults })).toMatchObject({ ok: true, errorFrames: spare });
    }
  },
  'event-blocking.yaml': (file) => expectBound(file, 'M', 400, 343),
  async 'soft-overload.yaml'(file) {
    const { status, stdout } = await bitslot('analyze', file);
    expect([status, stdout]).toEqual([1, expect.stringMatching(/NOT SCHEDULABLE[^]*320.0%/)]);
  },
  async 'rate-above-1m.yaml'(file) {
    const { stdout } = await bitslot('analyze', file);
    expect(stdout).toContain('it takes 2.7 Mbit/s, and classical CAN ends at 1 Mbit/s');
    expect(stdout).not.toContain('that works');
  },
};

needing('../shared')('every case of a wrong verdict has a test', () => {
  const files = readdirSync(shared('cases/verdicts')).filter((name) => name.endsWith('.yaml'));
  expect(files.sort()).toEqual(Object.keys(ROWS).sort());
});

for (const [name, check] of Object.entries(ROWS))
  needing('../shared')(`${name} gets the right verdict`, () => check(shared(`cases/verdicts/${name}`)));
