import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { longTest } from '../../support/effort.js';
import { bitslot, example, isAlive, launch, scratch, startBitslot, until } from '../../support/harness.js';
import { needing } from '../../support/needs.js';
import { chain } from '../../support/vehicle.js';

/** A paced run of the example that has got as far as writing its trace, and the pids of its nodes by name. */
async function underWay(duration, options?) {
  const trace = scratch()('t.vcd');
  const run = startBitslot(
    ['run', example('vehicle.yaml'), '--json', '--realtime', '--duration', duration, '--trace', trace],
    options,
  );
  await until(() => existsSync(trace) && statSync(trace).size > 0);
  const processes = spawnSync('ps', ['-A', '-o', 'ppid=,pid=,args='], { encoding: 'utf8' }).stdout;
  const children = [...processes.matchAll(new RegExp(`^ *${run.child.pid} +(\\d+) .*--name=(\\S+)`, 'gm'))];
  expect(children).toHaveLength(9);
  return { ...run, trace, pids: Object.fromEntries(children.map(([, pid, name]) => [name, Number(pid)])) };
}

/** A process that nobody has reaped yet is gone all the same. */
const isRunning = (pid) =>
  isAlive(pid) && !/^Z|^$/.test(spawnSync('ps', ['-o', 'stat=', '-p', pid], { encoding: 'utf8' }).stdout.trim());

test('every node has its own process, and all are gone after a normal end', async () => {
  const run = await bitslot('run', example('duplicate.yaml'), '--json');
  const pids = Object.values(run.json().nodes).map(({ pid }) => pid);
  expect([run.status, run.stderr, new Set(pids).size, pids.filter(isAlive)]).toEqual([0, '', 3, []]);
});

test('a failed expectation is exit status 1', async () => {
  const file = scratch()(
    's.yaml',
    readFileSync(example('duplicate.yaml'), 'utf8').replace('[agreement]', '[no-duplicates]'),
  );
  const { status, stdout } = await bitslot('run', file, '--mode', 'inline');
  expect([status, stdout]).toEqual([
    1,
    expect.stringMatching(/right-door delivered ToggleLock twice\nFAILED: no-duplicates\n$/),
  ]);
});

test('Ctrl-C prints results, completes the trace and leaves no process', async () => {
  const { child, done, pids, trace } = await underWay('1h', { detached: true });
  process.kill(-child.pid, 'SIGINT');
  const { status, json } = await done;
  expect([status, json().interrupted, json().membership]).toEqual([130, true, []]);
  expect(readFileSync(trace, 'utf8').match(/#(\d+)\n[^#]*$/)[1] / 20).toBeCloseTo(json().slots - 0.5, -0.1);
  expect(Object.values(pids).filter(isAlive)).toEqual([]);
});

test('the nodes exit when the command is killed', async () => {
  const { child, pids } = await underWay('1h');
  child.kill('SIGKILL');
  await expect(until(() => !Object.values(pids).some(isRunning))).resolves.toBe(true);
});

longTest('a node killed mid-run shows as crashed, and the bus goes on', async () => {
  const { done, pids } = await underWay('4s');
  process.kill(pids.battery, 'SIGKILL');
  const result = (await done).json();
  expect(result).toMatchObject({
    busTimeUs: 4e6,
    nodes: { battery: { state: 'crashed' } },
    messages: { WheelSpeeds: { sent: 800 } },
  });
  expect(result.membership).toMatchObject([{ node: 'battery', event: 'leave' }]);
  expect(result.wallMs).toBeGreaterThanOrEqual(3999);
  expect(result.lag.maxMs).toBeGreaterThanOrEqual(result.lag.finalMs);
});

needing('/dev/full')(
  'a full disk stops the run with a clear error, the results so far, and no process left',
  async () => {
    const trace = scratch()('t.log');
    symlinkSync('/dev/full', trace);
    const { status, stderr, json } = await bitslot(
      'run',
      example('vehicle.yaml'),
      '--duration',
      '1h',
      '--json',
      '--trace',
      trace,
    );
    expect([status, stderr]).toEqual([3, expect.stringMatching(/t\.log: cannot write: the disk is full/)]);
    expect(Object.values(json().nodes).map(({ pid }) => isAlive(pid))).toEqual(Array(9).fill(false));
  },
);

test('a closed pipe under a trace is a clear error', async () => {
  const trace = scratch()('t.log');
  spawnSync('mkfifo', [trace]);
  launch('head', ['-n', '1', trace]);
  const { status, stderr } = await bitslot(
    'run',
    example('vehicle.yaml'),
    '--duration',
    '1h',
    '--mode',
    'inline',
    '--trace',
    trace,
  );
  expect([status, stderr]).toEqual([3, expect.stringMatching(/t\.log: cannot write: the reader closed the pipe/)]);
});

longTest('gateways in processes come through kills, pauses and restarts, and the run replays', async () => {
  const rear = {
    routes: [
      { message: 'x', to: 'C' },
      { message: 's', to: 'B' },
    ],
  };
  const file = scratch()('car.yaml', chain([{ message: 'x', to: 'B', delay: '1ms' }], { nodes: { rear } }));
  const { survived, events, replay } = (
    await bitslot('cluster', 'chaos', file, '--mode', 'processes', '--events', '12', '--json')
  ).json();
  expect([survived, replay.matches, events.some(({ node }) => node === 'front' || node === 'rear')]).toEqual([
    true,
    true,
    true,
  ]);
});
