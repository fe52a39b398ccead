import { expect } from 'vitest';
import { scratch, startBitslot, until } from '../../../support/harness.js';
import { needing } from '../../../support/needs.js';

const test = needing('a C compiler');

/** A running bus, and what starts a shell script on it. */
async function liveBus() {
  const scenario = scratch()('s.yaml', { bus: { bitrate: '500k' }, duration: '1h', nodes: { a: {}, b: {} } });
  const run = startBitslot(['run', scenario, '--realtime', '--port', '0', '--mode', 'inline']);
  const url = await until(() => run.output.stderr.match(/bus at (\S+)/)?.[1]);
  return { run, exec: (script) => startBitslot(['exec', '--url', url, '--', 'sh', '-c', script]) };
}

test('Ctrl-C reaches the program once, which can wind up in bus time, and a second one kills it', async () => {
  const { exec } = await liveBus();
  const [tidy, deaf] = ['sleep 0.01; echo bye; exit 0', 'echo no'].map((handler) =>
    exec(`trap "${handler}" INT; echo up; while :; do sleep 999 & wait; done`),
  );
  await until(() => tidy.output.stdout && deaf.output.stdout);
  for (const { child } of [tidy, deaf]) child.kill('SIGINT');
  expect(await tidy.done).toMatchObject({ status: 0, stdout: 'up\nbye\n' });
  await until(() => deaf.output.stdout.includes('no'));
  deaf.child.kill('SIGINT');
  expect((await deaf.done).status).toBe(130);
});

test('the program finds its pipe broken when the reader has gone', async () => {
  const { child, output, done } = (await liveBus()).exec('while :; do echo line; sleep 0.01; done');
  await until(() => output.stdout);
  child.stdout?.destroy();
  expect((await done).status).toBe(141);
});

test('exec fails when the bus is lost, and when there is none', async () => {
  const { run, exec } = await liveBus();
  const { output, done } = exec('echo up; sleep 999');
  await until(() => output.stdout);
  run.child.kill('SIGKILL');
  expect(await done).toMatchObject({ status: 3, stderr: expect.stringContaining('lost the bus at') });
  expect(await exec('true').done).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(/could not join the bus at .*ECONNREFUSED/),
  });
});
