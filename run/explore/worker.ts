import { parentPort, workerData } from 'node:worker_threads';
import { Daemon } from '../../busd/daemon.js';
import { NO_MESSAGE } from '../../core/link/events.js';
import { CHECKS } from '../../core/model/expectations.js';
import type { Fault, Scenario } from '../../core/model/scenario.js';
import type { WrittenScenario } from '../../core/scenario/resolve/resolve.js';
import { admitInline, loadPrograms } from '../launch/inline.js';
import { ResponsesOverSeeds, type ResponseTotals } from './responses.js';
import { SeededScenarios } from './seeded-scenarios.js';
import { type Placement, type Space, unitAt, unitCount } from './space.js';
import { countViolations, emptyTally, type ExploreTally } from './tally.js';

export interface WorkerJob {
  readonly scenario: WrittenScenario;
  readonly space: Space;
  /** This thread does units `first`, `first + stride`, and so on. */
  readonly first: number;
  readonly stride: number;
}

export interface WorkerReport {
  /** Of all this thread's runs. */
  readonly tally: ExploreTally;
  /** Of its runs under a seed since its last report. */
  readonly responses: readonly ResponseTotals[];
  readonly done: boolean;
}

const REPORT_MS = 200;

const { scenario, space, first, stride } = workerData as WorkerJob;
const names = scenario.nodes.map(({ name }) => name);
const programs = await loadPrograms(scenario);
const seeded = new SeededScenarios(scenario);
const tally = emptyTally();
let unreported: ResponsesOverSeeds | undefined;

function report(done: boolean): void {
  parentPort?.postMessage({ tally, responses: unreported?.totals ?? [], done } satisfies WorkerReport);
  unreported = undefined;
}

async function scenarioWith({ target, flips, crashSlot, seed = scenario.seed }: Placement): Promise<Scenario> {
  if (target === undefined) return seeded.under(seed);
  const placed = (index: number, kind: string, slot: number) => ({ listed: { index, kind }, placement: { slot } });
  const faults = flips.map(({ slot, seenBy }, i): Fault => ({ kind: 'flip', seenBy, ...placed(i, 'flip', slot) }));
  if (crashSlot !== undefined)
    faults.push({ kind: 'crash', node: target.sender, ...placed(flips.length, 'crash', crashSlot) });
  return { ...scenario, faults, durationNs: target.untilNs };
}

/** Returns the slot in which the sender was done with the frame, and with the control frame after it if there is one. */
async function run(placement: Placement): Promise<number> {
  const { target } = placement;
  const daemon = new Daemon(await scenarioWith(placement));
  daemon.only.keeper.checker.verdicts.tellsStories = false;
  const sent: { message: number; slot: number }[] = [];
  if (target !== undefined && placement.crashSlot === undefined) {
    daemon.only.observers.push({
      onCommit({ events }) {
        for (const event of events) if (event.type === 'sent' && event.node === target.sender) sent.push(event);
      },
    });
  }
  admitInline(daemon, names, programs);
  await daemon.run();
  tally.runs++;
  if (placement.seed !== undefined) {
    unreported ??= new ResponsesOverSeeds(scenario);
    unreported.addRun(placement.seed, daemon.only.keeper.tally.messages, seeded.boundsUs(daemon.only.scenario));
  }
  for (const check of CHECKS) {
    const outcome = daemon.only.keeper.checker.verdicts.outcomeOf(check);
    if (outcome === 'fails') countViolations(tally, check, 1, placement);
    else if (outcome === 'excused') tally.excused[check]++;
  }
  if (daemon.members.some((member) => daemon.only.keeper.tally.node(member).error !== undefined))
    countViolations(tally, 'programs', 1, placement);

  const at = sent.findIndex(({ message }) => message === target?.message);
  if (at < 0) return target === undefined ? 0 : target.sof + 2 * target.length;
  return (sent[at + 1]?.message === NO_MESSAGE ? sent[at + 1] : sent[at]).slot;
}

const exhaustive = space.random === undefined && space.seeds === undefined;
let reportedMs = performance.now();
for (let unit = first, units = unitCount(space); unit < units; unit += stride) {
  const placement = unitAt(space, unit, scenario.seed);
  const doneSlot = await run(placement);
  if (exhaustive && space.crashes) {
    for (let crashSlot = placement.flips[0].slot + 1; crashSlot <= doneSlot; crashSlot++)
      await run({ ...placement, crashSlot });
  }
  tally.units++;
  if (performance.now() - reportedMs < REPORT_MS) continue;
  report(false);
  reportedMs = performance.now();
}
report(true);
