import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { analyze } from '../../../../run/index.js';
import { longTest } from '../../../support/effort.js';
import { bitslot, emulate, isAlive, outcome, scratch, startBitslot, until } from '../../../support/harness.js';
import { needing, python } from '../../../support/needs.js';
import { chain } from '../../../support/vehicle.js';

const test = needing('a C compiler', 'can-utils');
const withPython = needing('a C compiler', 'python-can');
const here = (name) => join(import.meta.dirname, name);
const words = (text) => ({ command: text.split(' ') });
const shell = (text) => ({ command: ['sh', '-c', text] });
const lines = ({ log = [] }) => log.map(({ text }) => text);
const network = (nodes, rest = {}) => ({
  bus: { bitrate: '500k', dataBitrate: '2M' },
  duration: '100ms',
  nodes: { ...nodes, ack: {} },
  ...rest,
});

/** The result, and the frames of the trace as [microseconds, text]. */
async function traced(document, settings = {}) {
  const path = scratch()('t.log');
  const result = await emulate(document, { ...settings, trace: [path] });
  const trace = readFileSync(path, 'utf8').split('\n').slice(0, -1);
  return {
    result,
    trace,
    frames: trace.map((line) => [Math.round(1e6 * Number(line.slice(1, 18))), line.split(' ')[2]]),
  };
}

for (const check of [
  'filters',
  'own_messages',
  'fd_frames',
  'full_queues',
  'interfaces',
  'waits',
  'timers',
  'threads',
  'cyclic',
]) {
  withPython(`a program finds ${check.replace('_', ' ')} as on Linux`, async () => {
    const { nodes, warnings } = await emulate(network({ p: { command: [python(), here('kernel-checks.py'), check] } }));
    expect([lines(nodes.p).join('\n'), nodes.p.exitCode]).toEqual(['ok', 0]);
    expect(warnings).toEqual(check === 'interfaces' ? [expect.stringMatching(/node "p".*CAN_J1939/)] : []);
  });
}

test('cangen sends 10 ms apart, candump prints the trace, and every window and mode gives the same run', async () => {
  const document = network({
    gen: words('cangen can0 -g 10 -I 123 -L 2 -D 0102'),
    random: { ...words('cangen can0 -g 3.7 -m'), clock: { start: '5ms' } },
    once: { ...words('cansend can0 1ABCDEF0##1AABBCCDDEEFF001122'), clock: { start: '2ms' } },
    dump: words('candump -L can0'),
  });
  const { result, trace } = await traced(document);
  expect([trace.length > 30, lines(result.nodes.dump), result.nodes.once]).toMatchObject([
    true,
    trace,
    { state: 'exited', exitCode: 0 },
  ]);
  for (const settings of [{ nodes: 'processes' }, { window: 97 }, { window: 1 }])
    expect(outcome(await emulate(document, settings)), JSON.stringify(settings)).toEqual(outcome(result));
  const { frames } = await traced(network({ gen: document.nodes.gen }));
  expect(frames.slice(2).map(([us], i) => us - frames[i + 1][0])).toEqual(Array(8).fill(10_000));
});

test('the start time is the date of a command and of its timestamps', async () => {
  const nodes = {
    gen: words('cangen can0 -g 10 -I 1 -L 0'),
    dump: words('candump -L can0'),
    date: words('date -u +%FT%T'),
  };
  const { result, trace } = await traced({ ...network(nodes), startTime: '2025-03-01T12:00:00Z' });
  expect([trace[0], lines(result.nodes.dump), lines(result.nodes.date)]).toEqual([
    expect.stringMatching(/^\(1740830400\.000/),
    trace,
    ['2025-03-01T12:00:00'],
  ]);
});

test('a drifting clock paces a command, and latency delays what it sends', async () => {
  const endsOf = async (keys) =>
    (await traced(network({ gen: { ...words('cangen can0 -g 10 -I 1 -L 0'), ...keys } }))).frames.map(([us]) => us);
  const [plain, late, slow] = [
    await endsOf({}),
    await endsOf({ latency: '3ms' }),
    await endsOf({ clock: { drift: '-10%' } }),
  ];
  expect([late[5] - plain[5], slow[8] - plain[8]]).toEqual([3000, 8890]);
});

test('canplayer replays a log with its gaps, and the node leaves only after its last frame', async () => {
  const file = scratch();
  const burst = Array.from({ length: 12 }, (_, i) => `${700 - i}#0${i % 10}`);
  file(
    'in.log',
    ['(100.000000) can0 001#', '(100.020000) can0 001#', ...burst.map((text) => `(100.050000) can0 ${text}`), ''].join(
      '\n',
    ),
  );
  const { frames, result } = await traced(file('s.yaml', network({ player: words('canplayer -I in.log') })));
  expect(frames.map(([, text]) => text)).toEqual(['001#', '001#', ...burst]);
  expect([...[1, 2].map((i) => Math.round((frames[i][0] - frames[0][0]) / 1000)), result.nodes.player.state]).toEqual([
    20,
    50,
    'exited',
  ]);
});

test('canfdtest passes between two nodes', async () => {
  const { nodes, ok } = await emulate(
    network({ device: words('canfdtest can0'), host: words('canfdtest -g -l 200 -v can0') }, { duration: '2s' }),
  );
  expect([ok, nodes.host.exitCode, lines(nodes.host).join('\n')]).toEqual([
    true,
    0,
    expect.stringContaining('sent and received: 200'),
  ]);
});

test('a sender that retries a full queue at once waits for room, and one that gives up fails the run', async () => {
  const eager = await emulate(network({ gen: words('cangen can0 -g 0 -p 10 -n 100') }));
  expect([eager.ok, eager.frames]).toEqual([true, 100]);
  const { ok, failed, nodes } = await emulate(network({ gen: words('cangen can0 -g 0 -n 100') }));
  expect([ok, failed, nodes.gen]).toMatchObject([
    false,
    ['programs'],
    { state: 'crashed', exitCode: 1, error: expect.stringMatching(/status 1\n.*No buffer space/) },
  ]);
});

withPython('a python-can script answers, and sends periodically until it ends', async () => {
  const asker = { messages: [{ name: 'ask', id: 0x100, data: '0102', period: '15ms', offset: '5ms' }] };
  const { frames, result } = await traced(
    network({ script: { command: [python(), here('python-can-node.py')] }, asker }),
  );
  expect(frames.map(([, text]) => text).filter((text) => !text.startsWith('100'))).toEqual([
    '222#',
    '101#0201',
    '222#',
    '101#0201',
    '101#0201',
  ]);
  expect(result.nodes.script.exitCode).toBe(0);
});

test('on a gateway, each bus is an interface', async () => {
  const front = shell('cansend B 011#01; exec candump -L can0,100:7FF can1,200:7FF');
  const { result, trace } = await traced(chain([], { nodes: { front }, duration: '5ms' }));
  const heard = trace
    .filter((line) => / [12]00#/.test(line))
    .map((line) => line.replace(' A ', ' can0 ').replace(' B ', ' can1 '));
  expect([lines(result.nodes.front), trace.some((line) => line.endsWith('B 011#01'))]).toEqual([heard, true]);
});

const isGone = (pid) =>
  !isAlive(pid) || !existsSync(`/proc/${pid}`) || /\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
/** It prints its own number and a child's, and neither ends by itself. */
const lingering = (folder) => ({ ...shell('trap "" TERM; sleep 999 & echo $$ $! | tee -a pids; wait'), cwd: folder });
const pidsIn = (file) => (existsSync(file('pids')) ? readFileSync(file('pids'), 'utf8').match(/\d+/g).map(Number) : []);

for (const nodes of ['inline', 'processes']) {
  test(`a crash kills a command with its children, a restart starts it anew, and nothing outlives the run ${nodes}`, async () => {
    const file = scratch();
    const watcher = {
      ...shell(
        'sleep 0.03; for p in $(cat pids); do grep -qs "^State:.[SR]" /proc/$p/status && echo alive; done; echo seen',
      ),
      cwd: file(),
    };
    const faults = [{ kind: 'crash', node: 'p', at: '10ms', duration: '50ms' }];
    const result = await emulate(network({ p: lingering(file()), watcher }, { faults }), { nodes });
    expect([
      result.ok,
      result.nodes.p.log.map(({ timeUs }) => Math.round(timeUs / 1000)),
      lines(result.nodes.watcher),
    ]).toEqual([true, [0, 60], ['seen']]);
    await until(() => pidsIn(file).every(isGone));
  });
}

test('nothing outlives a run that is killed, not even its folder', async () => {
  const [file, temp] = [scratch(), scratch()];
  const scenario = file('s.yaml', network({ p: lingering(file()) }, { duration: '1h' }));
  const { child } = startBitslot(['run', scenario, '--realtime', '--mode', 'inline'], {
    env: { ...process.env, TMPDIR: temp() },
  });
  await until(() => pidsIn(file).length > 0);
  child.kill('SIGKILL');
  await until(() => pidsIn(file).every(isGone) && readdirSync(temp()).length === 0);
});

test('a command is told to end with the run, and its last words are logged', async () => {
  const { nodes, ok } = await emulate(network({ p: shell('trap "printf bye; exit 3" TERM; sleep 9 & wait') }));
  expect([ok, lines(nodes.p), nodes.p.exitCode]).toEqual([true, ['bye'], null]);
});

test('a program that the library cannot enter fails with the cause', async () => {
  const file = scratch();
  execFileSync('cc', [
    '-static',
    '-o',
    file('static'),
    file('s.c', 'int pause(void); int main(void) { return pause(); }'),
  ]);
  expect((await emulate(network({ p: { command: [file('static')] } }))).nodes.p.error).toMatch(
    /did not load.*dynamically linked/,
  );
});

longTest('a program that never blocks fails with the cause, and is not dropped as silent before', async () => {
  const { nodes, warnings } = await emulate(network({ p: shell('while :; do :; done') }), {
    nodes: 'processes',
    nodeTimeoutMs: 1500,
  });
  expect([nodes.p.error, warnings]).toEqual([expect.stringMatching(/^sh never blocks/), []]);
});

test('exec puts a command on a running bus, passes on its output and status, and the record replays', async () => {
  const file = scratch();
  const scenario = file(
    's.yaml',
    network({ a: { messages: [{ name: 'm', id: 0x321, data: 'AB', period: '10ms' }] } }, { duration: '1h' }),
  );
  const run = startBitslot([
    'run',
    scenario,
    '--realtime',
    '--port',
    '0',
    '--mode',
    'inline',
    '--json',
    '--record',
    file('r.yaml'),
  ]);
  const url = await until(() => run.output.stderr.match(/bus at (\S+)/)?.[1]);
  const exec = (...args) => bitslot('exec', '--url', url, ...args);
  expect(await exec('--name', 'tester', '--', 'cansend', 'can0', '7AB#01')).toMatchObject({
    status: 0,
    stdout: '',
    stderr: '',
  });
  expect(await exec('--', 'candump', '-n', '2', 'can0')).toMatchObject({
    status: 0,
    stdout: '  can0  321   [1]  AB\n'.repeat(2),
  });
  expect(await exec('--', 'sh', '-c', 'exit 7')).toMatchObject({
    status: 7,
    stderr: 'error: sh ended with status 7\n',
  });
  run.child.kill('SIGINT');
  const result = (await run.done).json();
  expect([result.ok, result.nodes.tester]).toMatchObject([true, { sent: 1, exitCode: 0 }]);
  expect((await emulate(file('r.yaml'))).fingerprint).toBe(result.fingerprint);
});

test('analyze starts no command, and says that its verdict leaves out what one sends', () => {
  const file = scratch();
  const { leftOut } = analyze(network({ p: { command: ['touch', file('ran')] } }));
  expect([existsSync(file('ran')), leftOut.join()]).toEqual([false, expect.stringContaining('the programs of p')]);
});

test('the words of a command reach it as they are written', async () => {
  const text =
    'bus: { bitrate: 1M }\nduration: 1ms\nnodes:\n  p: { command: [sh, -c, "echo $A $0 $@", 0x10, 010, 1e3, true], env: { A: 007 } }';
  expect(lines((await emulate(scratch()('s.yaml', text))).nodes.p)).toEqual(['007 0x10 010 1e3 true']);
});

test('bad commands, and a machine without a compiler, are refused with a remedy', async () => {
  const refusals = [
    [{ command: 'cangen can0' }, /a command is a list of words/],
    [{ command: ['cangen can0'] }, /no "cangen can0" on the PATH\n.*each word on its own/],
    [{ command: ['./missing'] }, /missing is no file that can be run/],
    [{ command: ['true'], cwd: 'nowhere' }, /there is no folder .*nowhere/],
    [{ command: ['true'], share: true }, /both "command" and "share"|SHARE only repeats/],
    [{ env: { A: '1' } }, /"env" needs a "command"/],
  ];
  for (const [p, problem] of refusals) await expect((async () => emulate(network({ p })))()).rejects.toThrow(problem);
  const file = scratch();
  const env = { ...process.env, CC: 'no-such-cc', XDG_CACHE_HOME: file() };
  const { status, stderr } = await startBitslot(['run', file('s.yaml', network({ p: words('true') }))], { env }).done;
  expect([status, stderr]).toEqual([2, expect.stringMatching(/no C compiler was found[^]*apt install gcc/)]);
});
