import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { Daemon } from '../../busd/daemon.js';
import { checkpoint } from '../../core/checkpoint.js';
import { DeadlineWatch } from '../../node/transmit/deadline-watch.js';
import { loadNetwork } from '../../run/input/load.js';
import { inlinePeer } from '../../run/launch/inline.js';
import { stationFor } from '../../run/launch/stations.js';
import { example, ROOT } from '../support/harness.js';
import { loadedBroadcast } from '../support/loaded-broadcast.js';
import { randomNetwork } from '../support/random-network.js';
import { layeredScenario, mixedScenario } from '../support/random-scenario.js';
import { seeds } from '../support/effort.js';
import { differences, stateOf } from '../support/state.js';

/** Runs a scenario, and returns the paths of all that a restore did not bring back. */
async function escapes(input, options = {}, classes = new Set()) {
  const daemon = new Daemon(loadNetwork(input, options).network);
  const escaped = new Set();
  const watched = (station) => {
    const save = station.save.bind(station);
    // Not enumerable, or the station's checkpoint would take it for a field.
    return Object.defineProperty(station, 'save', {
      value() {
        const [restore, saved] = [save(), stateOf(station, classes)];
        return () => {
          restore();
          for (const path of differences(saved, stateOf(station))) escaped.add(path);
        };
      },
    });
  };
  for (const { membership } of daemon.hosts)
    for (const name of membership.missing) {
      membership.admit(name, (plan) => {
        const create = stationFor(plan, options.programs?.[name]);
        return inlinePeer(plan, (context, boot) => watched(create(context, boot)));
      });
    }
  await daemon.run();
  return [...escaped];
}

function classesThatSave() {
  const files = ['core', 'node', 'share'].flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true }).map((file) => join(ROOT, folder, file)),
  );
  const classes = files.flatMap((file) =>
    file.endsWith('.ts')
      ? readFileSync(file, 'utf8')
          .split(/^(?:export )?class /m)
          .slice(1)
      : [],
  );
  return classes
    .filter((text) => /^ {2}(override )?save\(\): Restore \{/m.test(text))
    .map((text) => text.match(/\w+/)[0]);
}

afterEach(() => vi.restoreAllMocks());

test('a restore brings back all that a station can reach, in every class that saves itself', async () => {
  const classes = new Set();
  const programs = { b: (node) => node.onFrame(() => {}) };
  const transfers = [0x18feca00, 0x18fee300, 0x18ef0100].map((id) => ({
    name: id,
    id,
    bytes: 9,
    transport: 'j1939',
    at: '0',
  }));
  const inputs = [
    [example('profibus.yaml'), { duration: '150ms' }],
    [{ bus: { bitrate: '50k' }, duration: '170ms', nodes: { a: { messages: transfers }, b: {} } }],
    ...seeds(12, 60).flatMap((seed) => [[layeredScenario(seed)], [mixedScenario(seed), { programs }]]),
    ...seeds(3, 20).map((seed) => [randomNetwork(seed)]),
    ...seeds(3, 9).map((seed) => [loadedBroadcast(seed).document, { duration: '12ms' }]),
  ];
  for (const [i, [input, options]] of inputs.entries())
    expect(await escapes(input, options, classes), `input ${i}`).toEqual([]);
  expect(classesThatSave().length).toBeGreaterThan(20);
  expect(classesThatSave().filter((name) => !classes.has(name))).toEqual([]);
});

test('an array that is changed in place, and not copied, is caught', async () => {
  vi.spyOn(DeadlineWatch.prototype, 'save').mockImplementation(function () {
    return checkpoint(this);
  });
  expect(await escapes(layeredScenario(1))).toContain('station.sender.deadlines.watched');
});
