import { threwText } from '../../busd/checks/programs.js';
import { Recorder } from '../../busd/results/recorder.js';
import { type Status, statusOf } from '../../busd/server/routes.js';
import { InputError } from '../../core/input-error.js';
import type { NodeSpec, Scenario } from '../../core/model/scenario.js';
import { type Recording, replayOf } from '../../core/scenario/document/recording.js';
import { plural } from '../../core/units.js';
import { type ChaosOutcome, chaosSchedule, type ChaosTarget, runChaos } from '../../run/cluster/chaos.js';
import { DaemonClient } from '../../run/cluster/daemon-client.js';
import { docker, pause, requireEngine } from '../../run/cluster/docker.js';
import { Project } from '../../run/cluster/project.js';
import { load, type Loaded, type LoadOptions } from '../../run/input/load.js';
import type { NodeProcesses } from '../../run/launch/processes.js';
import { Outputs } from '../../run/output/output-file.js';
import { saveRecording } from '../../run/output/save-scenario.js';
import { EXIT } from '../../run/run-error.js';
import { REALTIME_STEP_MS, runScenario } from '../../run/session/run-scenario.js';
import { Session } from '../../run/session/session.js';
import { interruption, log, print, sendConsoleToStderr, warn } from '../terminal.js';
import { showProgress } from '../text/progress.js';
import { runSummary } from '../text/run-summary.js';
import { table } from '../text/table.js';
import type { ClusterFlags } from './cluster.js';

export interface ChaosFlags extends ClusterFlags, LoadOptions {
  readonly mode: 'docker' | 'processes';
  readonly events: number;
  readonly replay: boolean;
  readonly nodeTimeout: number;
}

interface Aftermath {
  readonly events: ChaosOutcome[];
  readonly status: Status;
  readonly recording: Recording;
}

type Strike = (target: ChaosTarget) => Promise<ChaosOutcome[]>;

async function inCluster(project: Project, strike: Strike): Promise<Aftermath> {
  await requireEngine();
  const client = await DaemonClient.of(project);
  const containerOf = (node: string) => project.container(project.state.services[node]);
  const events = await strike({
    kill: (node) => docker('kill', containerOf(node)),
    start: (node) => docker('start', containerOf(node)),
    pause: (node) => pause(containerOf(node)),
    resume: (node) => docker('unpause', containerOf(node)),
    status: () => client.status(),
  });
  return { events, status: await client.status(), recording: await client.recording() };
}

async function inProcesses(scenario: Scenario, nodeTimeoutMs: number, strike: Strike): Promise<Aftermath> {
  const stop = new AbortController();
  const session = new Session(scenario, {
    nodes: 'processes',
    endless: true,
    realtimeStepMs: REALTIME_STEP_MS,
    nodeTimeoutMs,
    signal: stop.signal,
    log,
  });
  const { daemon } = session;
  const recorder = new Recorder(daemon.bus);
  daemon.observers.push(recorder);
  try {
    await session.start();
    const processes = session.processes as NodeProcesses;
    const striking = strike({
      kill: (node) => processes.kill(node),
      start: async (node) => processes.start(scenario.nodes.find(({ name }) => name === node) as NodeSpec),
      pause: async (node) => processes.signal(node, 'SIGSTOP'),
      resume: async (node) => processes.signal(node, 'SIGCONT'),
      status: async () => statusOf(daemon),
    });
    const [events] = await Promise.all([striking.finally(() => stop.abort()), daemon.run()]);
    return { events, status: statusOf(daemon), recording: recorder.recording() };
  } finally {
    stop.abort();
    await session.close();
  }
}

function loadSubject(file: string | undefined, flags: ChaosFlags, project: Project): Loaded {
  if ((file === undefined) === (flags.mode === 'processes')) {
    const remedy = 'Use "cluster chaos" on a cluster that is up, or "cluster chaos FILE --mode processes".';
    throw new InputError(
      'cluster chaos',
      file === undefined ? 'processes mode needs a file' : 'a cluster has its file already',
      remedy,
    );
  }
  if (file !== undefined) return load(file, flags);
  return { scenario: load(project.state.document).scenario, inputs: project.state.inputs };
}

const actionText = ({ action, pastTimeout }: ChaosOutcome) =>
  action === 'pause' ? `pause, ${pastTimeout ? 'long' : 'short'}` : action;

export async function chaos(file: string | undefined, flags: ChaosFlags): Promise<number> {
  const project = new Project(flags.name);
  const { scenario, inputs } = loadSubject(file, flags, project);
  const victims = scenario.nodes.filter(({ external }) => !external).map(({ name }) => name);
  if (victims.length === 0)
    throw new InputError('cluster chaos', 'every node is external', 'Chaos needs a node that bitslot starts.');
  if (file !== undefined) warn(scenario.warnings);
  sendConsoleToStderr();
  const signal = interruption();
  const seed = flags.seed ?? scenario.seed;
  const strike: Strike = (target) =>
    runChaos(target, chaosSchedule(seed, victims, flags.events), signal, (outcome) =>
      log(`${actionText(outcome)}: ${outcome.node}`),
    );

  const outputs = new Outputs(inputs);
  const { events, status, recording } = await outputs.closeAfter(async () => {
    const recordFile = flags.record === undefined ? undefined : outputs.open(flags.record);
    const aftermath = await (file === undefined
      ? inCluster(project, strike)
      : inProcesses(scenario, flags.nodeTimeout, strike));
    if (recordFile) saveRecording(recordFile, scenario.document, aftermath.recording);
    return aftermath;
  });
  if (recording.incomplete !== undefined)
    warn([`the record is incomplete, so it is not replayed: ${recording.incomplete}`]);
  const replayed =
    flags.replay && recording.incomplete === undefined && !signal.aborted
      ? await runScenario(load(replayOf(scenario.document, recording)), { nodes: 'inline', signal, showProgress })
      : undefined;
  const replay =
    replayed?.interrupted === false
      ? {
          slots: recording.slots,
          recorded: recording.fingerprint,
          replayed: replayed.fingerprint,
          matches: replayed.fingerprint === recording.fingerprint,
        }
      : undefined;
  const threw = threwText(status.nodes);
  const survived = events.every(({ back, busWentOn }) => back && busWentOn);

  print(flags.json, { seed, survived, events, replay, run: status }, () => {
    const rows = events.map((event) => [
      actionText(event),
      event.node,
      event.leftSlot,
      event.rejoinedSlot,
      !event.busWentOn ? 'THE BUS STOPPED' : event.back ? '' : 'DID NOT COME BACK',
    ]);
    return [
      runSummary(status, scenario),
      table(['Event', 'Node', '>Out from slot', '>Back from slot', ''], rows),
      survived
        ? `The bus went on through ${plural(events.length, 'event')}, and every node came back.`
        : 'FAILED: see the table.',
      ...(replay
        ? [
            `Replayed inline, ${plural(replay.slots, 'slot')}: fingerprint ${replay.replayed} ${replay.matches ? 'matches' : `DIFFERS from ${replay.recorded}`}.`,
          ]
        : []),
      ...(threw ? [`But ${threw}.`] : []),
    ].join('\n\n');
  });
  if (signal.aborted) return EXIT.interrupted;
  return !survived || replay?.matches === false ? EXIT.broke : status.ok ? EXIT.ok : EXIT.failed;
}
