import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { Daemon } from '../../busd/daemon.js';
import type { EventOf } from '../../busd/observe/events.js';
import { FRAME_FIELDS } from '../../core/can/fields.js';
import { INTERMISSION_BITS } from '../../core/can/frame.js';
import { labelFrame } from '../../core/can/frame-encoder.js';
import { InputError, suggest } from '../../core/input-error.js';
import type { Scenario } from '../../core/model/scenario.js';
import { nameLookup } from '../../core/scenario/document/aliases.js';
import type { WrittenScenario } from '../../core/scenario/resolve/resolve.js';
import { admitInline, loadPrograms } from '../launch/inline.js';
import { BUNDLE } from '../package-root.js';
import type { ShowProgress } from '../progress.js';
import { ResponsesOverSeeds } from './responses.js';
import { type Space, type Target, unitCount } from './space.js';
import { emptyTally, type ExploreTally, sumOf } from './tally.js';
import type { WorkerJob, WorkerReport } from './worker.js';

export interface SearchOptions {
  readonly message?: readonly string[];
  readonly field?: readonly string[];
  readonly node?: readonly string[];
  readonly flips?: number;
  readonly crash?: boolean;
  readonly random?: number;
  readonly seeds?: number;
  readonly shard?: readonly [index: number, count: number];
  readonly jobs?: number;
  readonly signal?: AbortSignal;
  readonly showProgress?: ShowProgress;
}

export interface SearchResult extends ExploreTally {
  /** Only a search over seeds adds to these. */
  readonly responses: ResponsesOverSeeds;
}

/** Days of work for one machine. */
const MOST_RUNS = 1e9;
const MOST_NODES = 24;
/** How long a run goes on after the frame, beyond what broadcast layers may take. */
const AFTER_BITS = 4000;

function choose(flag: string, wanted: readonly string[] | undefined, known: readonly string[]): readonly string[] {
  const unknown = wanted?.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new InputError(flag, `there is no "${unknown}"`, suggest(unknown, known));
  return wanted ?? known;
}

/** The first frame of each chosen message, in the run without faults. */
async function findTargets(scenario: Scenario, options: SearchOptions): Promise<Target[]> {
  const { messages, broadcast, durationNs } = scenario;
  const wanted = options.message?.map(nameLookup(messages));
  const chosen = choose(
    '--message',
    wanted,
    messages.map(({ name }) => name),
  );
  const fields = choose(
    '--field',
    options.field,
    FRAME_FIELDS.filter((field) => field !== 'intermission'),
  );
  const attempts = new Map<number, EventOf<'attempt'>>();
  const daemon = new Daemon({ ...scenario, faults: [] }, { signal: options.signal });
  daemon.only.observers.push({
    onCommit({ events }) {
      for (const event of events) {
        if (
          event.type === 'attempt' &&
          !attempts.has(event.message) &&
          chosen.includes(messages[event.message]?.name)
        ) {
          attempts.set(event.message, event);
        }
      }
    },
  });
  admitInline(daemon, daemon.missing, await loadPrograms(scenario));
  await daemon.run();

  const { time } = daemon.only.bus;
  const holdNs = Math.max(0, ...(broadcast?.subjects ?? []).map(({ message }) => message.deadlineNs ?? 0));
  const afterTicks =
    AFTER_BITS * time.nominalTicks + (broadcast ? 6 * broadcast.timeoutTicks + 3 * broadcast.quantumTicks : 0);
  const targets = [...attempts.values()].map(({ node, message, sof, frame, tick }) => {
    const labels = labelFrame(frame);
    const slots = labels.flatMap(({ field }, offset) => (fields.includes(field) ? [sof + offset] : []));
    const untilNs = Math.min(durationNs, Math.ceil(time.toUs(tick + afterTicks)) * 1000 + holdNs);
    return { sender: node, message, sof, length: labels.length - INTERMISSION_BITS, slots, untilNs };
  });
  const unsent = wanted?.find((name) => !targets.some(({ message }) => messages[message].name === name));
  const usable = targets.filter(({ slots }) => slots.length > 0);
  if (!options.signal?.aborted && (unsent !== undefined || usable.length === 0)) {
    const remedy = 'Give a message "at" or "period" within the duration, and choose a field that its frame has.';
    throw new InputError(
      'explore',
      unsent === undefined ? 'there is no bit to flip' : `${unsent} is never sent`,
      remedy,
    );
  }
  return usable;
}

export async function planSpace(scenario: Scenario, options: SearchOptions): Promise<Space> {
  const { flips = 1, crash: crashes = true, random, seeds, shard = [1, 1] } = options;
  const names = scenario.nodes.map(({ name }) => name);
  const nodes = [...new Set(choose('--node', options.node?.map(nameLookup(scenario.nodes)), names))].map((name) =>
    names.indexOf(name),
  );
  const targets = seeds === undefined ? await findTargets(scenario, options) : [];
  const space = { targets, nodes, flips, crashes, random, seeds };
  const runs = (unitCount(space) * (crashes ? (targets[0]?.length ?? 1) : 1)) / shard[1];
  if ((random ?? seeds) === undefined && (runs > MOST_RUNS || nodes.length > MOST_NODES)) {
    const remedy =
      'Narrow it with --message, --field, --node or --no-crash, split it with --shard, or sample it with --random 10000.';
    throw new InputError('explore', `that is about ${runs.toPrecision(2)} runs`, remedy);
  }
  return space;
}

/** Runs this shard of the space on all cores. After `signal` aborts, the result covers what was done. */
export async function search(scenario: WrittenScenario, space: Space, options: SearchOptions): Promise<SearchResult> {
  const { shard: [index, shards] = [1, 1], signal } = options;
  const units = Math.ceil((unitCount(space) - index + 1) / shards);
  const jobs = Math.max(1, Math.min(units, options.jobs ?? availableParallelism()));
  const tallies = Array.from({ length: jobs }, emptyTally);
  const responses = new ResponsesOverSeeds(scenario);
  const workers = tallies.map((_, job) => {
    const workerData: WorkerJob = { scenario, space, first: index - 1 + job * shards, stride: jobs * shards };
    const worker = new Worker(join(BUNDLE, 'explore-worker.js'), { workerData, stdout: true, execArgv: [] });
    worker.stdout.resume();
    return worker;
  });
  const hideProgress = options.showProgress?.(() => {
    const sum = sumOf(tallies);
    return {
      done: sum.units,
      total: units,
      note: `${sum.runs} runs, ${sum.violations.agreement + sum.violations.order} against agreement or order`,
    };
  });
  try {
    const finishes = workers.map(
      (worker, job) =>
        new Promise<void>((resolve, reject) => {
          worker.on('error', reject).on('message', (report: WorkerReport) => {
            tallies[job] = report.tally;
            responses.merge(report.responses);
            if (report.done) resolve();
          });
        }),
    );
    const aborted = new Promise((resolve) =>
      signal?.aborted ? resolve(undefined) : signal?.addEventListener('abort', resolve),
    );
    await Promise.race([Promise.all(finishes), aborted]);
  } finally {
    hideProgress?.();
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
  return { ...sumOf(tallies), responses };
}
