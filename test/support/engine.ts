import { join } from 'node:path';
import { launch, MAIN, ROOT, scratch } from './harness.js';
import { shared } from './needs.js';

/** Runs a job of test/run/cluster/in-engine.js beside a Docker engine in network and process namespaces of its own. */
export async function inEngine(job, args = [], main = MAIN) {
  const env = { ...process.env, XDG_STATE_HOME: scratch()(), BITSLOT_MAIN: main };
  const command = [
    shared('tools/with-docker'),
    process.execPath,
    join(ROOT, 'test/run/cluster/in-engine.js'),
    job,
    ...args,
  ];
  const { status, stderr, json } = await launch('bash', command, { env }).done;
  if (status !== 0) throw new Error(stderr);
  return json();
}
