// Networks that react, each run in turn by this build and by the release that the goals are set against.
import { existsSync, readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { bitslot, example, RELEASE, releaseMain, round, scratchFile, shared, speedOf } from './tools.js';

/** This build runs each case this often, around the release's one run, and the median counts. */
const RUNS = 3;

const readCase = (path) => parse(readFileSync(shared(`cases/${path}`), 'utf8'));

function withLatency(latency) {
  const document = readCase('speed/programs-8.yaml');
  for (const node of Object.values(document.nodes))
    Object.assign(node, { latency, program: shared(`cases/speed/${node.program}`) });
  return scratchFile('latency.json', document);
}

const withNoise = (bitErrorRate) =>
  scratchFile('noise.json', {
    ...readCase('rated-32.yaml'),
    duration: '5s',
    faults: [{ kind: 'noise', bitErrorRate }],
  });

const released = new Map();

/** The release is slow, so rows that share a baseline share its run. */
async function runReleased(args) {
  const key = args.join(' ');
  if (!released.has(key)) released.set(key, await bitslot(['run', ...args], undefined, releaseMain()));
  return released.get(key);
}

function describe(result) {
  const { rounds, cpuMs, memory } = result;
  const largest = memory.child > 0 ? `, largest node ${round(memory.child)} MB` : '';
  return `${round(speedOf(result))}x real time, ${round(rounds)} rounds, ${round(cpuMs / 1000)} s of processor time${largest}`;
}

async function besideRelease(goal, args, releaseArgs = args) {
  const runs = [await bitslot(['run', ...args])];
  const before = await runReleased(releaseArgs);
  while (runs.length < RUNS) runs.push(await bitslot(['run', ...args]));
  const now = runs.sort((a, b) => a.wallMs - b.wallMs)[RUNS >> 1];
  const multiple = speedOf(now) / speedOf(before);
  const same = runs.every(({ fingerprint }) => fingerprint === before.fingerprint);
  if (releaseArgs === args && !same) throw new Error(`the fingerprint of ${args.join(' ')} is not the release's`);
  return [
    `now: ${describe(now)}`,
    `${RELEASE}: ${describe(before)}`,
    `${round(multiple)} times as fast, against a goal of ${goal}${multiple < goal ? ': short' : ''}`,
  ];
}

const PROGRAMS = shared('cases/speed/programs-8.yaml');
const RATED = shared('cases/rated-32.yaml');

const ROWS = {
  '8 programs': () => besideRelease(6, [PROGRAMS]),
  '8 programs with a latency of 5 ms': () => besideRelease(12, [withLatency('5ms')], [PROGRAMS]),
  '8 programs inline': () => besideRelease(4, [PROGRAMS, '--mode', 'inline']),
  'ordered broadcast among 8 nodes': () => besideRelease(20, [shared('cases/speed/broadcast-8.yaml')]),
  PROFIBUS: () => besideRelease(4, [example('profibus.yaml'), '--duration', '10s']),
  'rated-32 with a bit error rate of 1e-4': () => besideRelease(3, [withNoise(1e-4)]),
  'rated-32': () => besideRelease(2, [RATED]),

  async 'rated-32, paced'() {
    const args = [RATED, '--realtime', '--duration', '10s'];
    const [now, before] = [await bitslot(['run', ...args]), await runReleased(args)];
    const lag = ({ lag, totalMs, wallMs }) =>
      `at most ${round(lag.maxMs)} ms behind, with ${round((totalMs - wallMs) / 1000)} s to start and stop`;
    return [`now: ${lag(now)}, against a limit of 200 ms behind`, `${RELEASE}: ${lag(before)}`];
  },
};

const unlessAbsent = (measure) => (existsSync(shared('tools/release')) ? measure : () => ['needs ../shared']);

export const BESIDE_RELEASE = Object.fromEntries(
  Object.entries(ROWS).map(([name, measure]) => [`${name}, beside the release`, unlessAbsent(measure)]),
);
