import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { InputError } from '../../core/input-error.js';
import type { Network } from '../../core/model/network.js';
import type { WrittenNetwork } from '../../core/scenario/resolve/resolve-network.js';
import { BUNDLE } from '../package-root.js';
import type { ShowProgress } from '../progress.js';
import { ResponsesOverSeeds } from './responses.js';
import { type Space, unitCount } from './space.js';
import { emptyTally, type ExploreTally, sumOf } from './tally.js';
import { chosenNodes, findTargets, type TargetOptions } from './targets.js';
import type { WorkerJob, WorkerReport } from './worker.js';

export interface SearchOptions extends TargetOptions {
  readonly flips?: number;
  readonly crash?: boolean;
  readonly random?: number;
  readonly seeds?: number;
  readonly shard?: readonly [index: number, count: number];
  readonly jobs?: number;
  readonly showProgress?: ShowProgress;
}

export interface SearchResult extends ExploreTally {
  /** Only a search over seeds adds to these. */
  readonly responses: ResponsesOverSeeds;
}

/** Days of work for one machine. */
const MOST_RUNS = 1e9;
const MOST_NODES = 24;

export async function planSpace(network: Network, options: SearchOptions): Promise<Space> {
  const { flips = 1, crash: crashes = true, random, seeds, shard = [1, 1] } = options;
  chosenNodes(network, options);
  const targets = seeds === undefined ? await findTargets(network, options) : [];
  const space = { targets, flips, crashes, random, seeds };
  const runs = (unitCount(space) * (crashes ? (targets[0]?.length ?? 1) : 1)) / shard[1];
  if ((random ?? seeds) === undefined && (runs > MOST_RUNS || targets.some(({ nodes }) => nodes.length > MOST_NODES))) {
    const remedy =
      'Narrow it with --message, --field, --node or --no-crash, split it with --shard, or sample it with --random 10000.';
    throw new InputError('explore', `that is about ${runs.toPrecision(2)} runs`, remedy);
  }
  return space;
}

/** Runs this shard of the space on all cores. After `signal` aborts, the result covers what was done. */
export async function search(network: WrittenNetwork, space: Space, options: SearchOptions): Promise<SearchResult> {
  const { shard: [index, shards] = [1, 1], signal } = options;
  const units = Math.ceil((unitCount(space) - index + 1) / shards);
  const jobs = Math.max(1, Math.min(units, options.jobs ?? availableParallelism()));
  const tallies = Array.from({ length: jobs }, emptyTally);
  const responses = new ResponsesOverSeeds(network);
  const workers = tallies.map((_, job) => {
    const workerData: WorkerJob = { network, space, first: index - 1 + job * shards, stride: jobs * shards };
    const worker = new Worker(join(BUNDLE, 'explore-worker.js'), {
      workerData,
      stdout: true,
      execArgv: [],
      trackUnmanagedFds: false,
    });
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
