import { mixWide, Random, seedFor } from '../../core/random.js';

/** A frame of the run without faults. */
export interface Target {
  /** The place of its bus in the network. Nodes, messages and slots are numbered as they are there. */
  readonly bus: number;
  /** The nodes that may see a flip. */
  readonly nodes: readonly number[];
  readonly sender: number;
  readonly message: number;
  readonly sof: number;
  readonly length: number;
  /** The slots that may be flipped. */
  readonly slots: readonly number[];
  /** When a run that disturbs this frame may end. */
  readonly untilNs: number;
}

export interface Space {
  readonly targets: readonly Target[];
  readonly flips: number;
  readonly crashes: boolean;
  /** Try this many placements at random, instead of all. */
  readonly random?: number;
  /** Try no placements, and run the scenario under this many seeds. */
  readonly seeds?: number;
}

export interface Flip {
  readonly slot: number;
  readonly seenBy: readonly number[];
}

export interface Placement {
  readonly target?: Target;
  readonly flips: readonly Flip[];
  readonly crashSlot?: number;
  readonly seed?: number;
}

/** An error frame and the intermission after it. */
const AFTERMATH_SLOTS = 23;

/** The ways to choose the slots of the flips, and who sees each. */
function placementCount({ slots, nodes }: Target, flips: number): number {
  return (flips === 1 ? slots.length : (slots.length * (slots.length - 1)) / 2) * (2 ** nodes.length - 1) ** flips;
}

/** A unit of work is one random run, or one placement of flips with all the crashes after it. */
export function unitCount({ targets, flips, random, seeds }: Space): number {
  return random ?? seeds ?? targets.reduce((sum, target) => sum + placementCount(target, flips), 0);
}

/** The `index`th unit. The order is fixed, so that shards and threads can share them out by number. */
export function unitAt(space: Space, index: number, seed: number): Placement {
  if (space.seeds !== undefined) return { flips: [], seed: seed + index };
  if (space.random !== undefined) return randomPlacement(space, new Random(mixWide(seedFor(seed, 'explore'), index)));
  let [rest, at] = [index, 0];
  while (rest >= placementCount(space.targets[at], space.flips))
    rest -= placementCount(space.targets[at++], space.flips);
  const target = space.targets[at];
  const sets = 2 ** target.nodes.length - 1;
  const seenBy = Array.from({ length: space.flips }, () => {
    const set = (rest % sets) + 1;
    rest = Math.floor(rest / sets);
    return target.nodes.filter((_, i) => (set >>> i) & 1);
  });
  let later = 1;
  if (space.flips === 2) while (rest >= later) rest -= later++;
  return { target, flips: seenBy.map((nodes, i) => ({ slot: target.slots[i === 0 ? rest : later], seenBy: nodes })) };
}

function randomPlacement({ targets, flips: count, crashes }: Space, random: Random): Placement {
  const target = random.pick(targets);
  const slots = new Set<number>();
  while (slots.size < Math.min(count, target.slots.length)) slots.add(random.pick(target.slots));
  const flips = [...slots]
    .sort((a, b) => a - b)
    .map((slot) => {
      let seenBy: number[] = [];
      while (seenBy.length === 0) seenBy = target.nodes.filter(() => random.below(2) === 1);
      return { slot, seenBy };
    });
  const first = flips[0].slot + 1;
  const retryEnd = target.sof + 2 * target.length + AFTERMATH_SLOTS;
  return {
    target,
    flips,
    crashSlot: crashes && random.below(2) === 1 ? first + random.below(retryEnd - first) : undefined,
  };
}

/** Fewer faults first, then fewer nodes, then earlier slots. */
export function isSmaller(a: Placement, b: Placement | undefined): boolean {
  if (b === undefined) return true;
  const [mine, theirs] = [a, b].map(({ target, flips, crashSlot = -1, seed = 0 }) => [
    Number(crashSlot >= 0),
    flips.flatMap(({ seenBy }) => seenBy).length,
    target?.bus ?? 0,
    ...flips.map(({ slot }) => slot),
    crashSlot,
    ...flips.flatMap(({ seenBy }) => seenBy),
    seed,
  ]);
  const differs = mine.findIndex((value, i) => value !== theirs[i]);
  return differs >= 0 && mine[differs] < theirs[differs];
}
