import { setTimeout as sleep } from 'node:timers/promises';
import type { Status } from '../../busd/server/routes.js';
import { Random, seedFor } from '../../core/random.js';

export interface ChaosEvent {
  /** "kill" leaves the node down for `holdMs`; "restart" brings it back at once. */
  readonly action: 'kill' | 'restart' | 'pause';
  readonly node: string;
  readonly gapMs: number;
  readonly holdMs: number;
  /** The pause lasts until the daemon has put the node out, and `holdMs` more. */
  readonly pastTimeout: boolean;
}

export interface ChaosOutcome extends ChaosEvent {
  readonly leftSlot: number | null;
  readonly rejoinedSlot: number | null;
  /** The node is on the bus again, or never left it. */
  readonly back: boolean;
  /** Bus time moved on while the node was out, and after it. */
  readonly busWentOn: boolean;
}

/** Containers or processes, by node name. */
export interface ChaosTarget {
  kill(node: string): Promise<unknown>;
  start(node: string): Promise<unknown>;
  pause(node: string): Promise<unknown>;
  resume(node: string): Promise<unknown>;
  status(): Promise<Status>;
}

const ACTIONS = ['kill', 'pause', 'restart'] as const;
const PATIENCE_MS = 60_000;

/** The same seed and nodes give the same schedule. Every three events hold each action once. */
export function chaosSchedule(seed: number, nodes: readonly string[], count: number): ChaosEvent[] {
  const random = new Random(seedFor(seed, 'chaos'));
  let unused: ChaosEvent['action'][] = [];
  return Array.from({ length: count }, () => {
    if (unused.length === 0) unused = [...ACTIONS];
    const [action] = unused.splice(random.below(unused.length), 1);
    const [node, gapMs, holdMs] = [random.pick(nodes), 100 + random.below(400), 50 + random.below(300)];
    return {
      action,
      node,
      gapMs,
      holdMs: action === 'restart' ? 0 : holdMs,
      pastTimeout: action === 'pause' && random.below(3) > 0,
    };
  });
}

async function waitFor(target: ChaosTarget, holds: (status: Status) => boolean): Promise<Status | undefined> {
  for (const endMs = performance.now() + PATIENCE_MS; performance.now() < endMs; await sleep(50)) {
    const status = await target.status();
    if (holds(status)) return status;
  }
  return undefined;
}

async function strike(target: ChaosTarget, event: ChaosEvent): Promise<ChaosOutcome> {
  const { action, node } = event;
  const before = await target.status();
  const isIn = (status: Status) => status.connected.includes(node);
  const movesOn = async (from: Status | undefined) =>
    from && (await waitFor(target, ({ slots }) => slots > from.slots));
  // The daemon asks nothing of a node that the scenario has crashed, so it cannot miss one.
  const mustLeave = action !== 'pause' || (event.pastTimeout && before.nodes[node].state !== 'crashed');
  const [stop, start] = action === 'pause' ? (['pause', 'resume'] as const) : (['kill', 'start'] as const);
  let busWentOn = true;
  if (isIn(before)) await target[stop](node);
  try {
    if (mustLeave) busWentOn = (await movesOn(await waitFor(target, (status) => !isIn(status)))) !== undefined;
    await sleep(event.holdMs);
  } finally {
    await target[isIn(before) ? start : 'start'](node);
  }
  const resumed = await movesOn(await target.status());
  const after = await movesOn(await waitFor(target, isIn));
  const changes =
    (after ?? resumed)?.membership.filter((change) => change.node === node && change.timeUs >= before.busTimeUs) ?? [];
  const slotOf = (kind: string) => changes.findLast((change) => change.event === kind)?.slot ?? null;
  const back = after !== undefined;
  return {
    ...event,
    leftSlot: slotOf('leave'),
    rejoinedSlot: slotOf('join'),
    back,
    busWentOn: busWentOn && resumed !== undefined,
  };
}

/** One victim at a time, each brought back before the next. After `signal` aborts it finishes the event in hand. */
export async function runChaos(
  target: ChaosTarget,
  schedule: readonly ChaosEvent[],
  signal: AbortSignal,
  onOutcome: (outcome: ChaosOutcome) => void,
): Promise<ChaosOutcome[]> {
  const outcomes: ChaosOutcome[] = [];
  for (const event of schedule) {
    await sleep(event.gapMs);
    if (signal.aborted) break;
    outcomes.push(await strike(target, event));
    onOutcome(outcomes[outcomes.length - 1]);
  }
  return outcomes;
}
