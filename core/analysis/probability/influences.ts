import { actsIdeal } from '../../model/controller-model.js';
import type { Task } from '../../model/scenario.js';
import type { Flow } from '../solver/flows.js';
import type { Solved } from '../solver/holistic.js';
import { keysOf } from '../solver/levels.js';

/** A message, by the index of its bus and its own. */
export interface Place {
  readonly bus: number;
  readonly index: number;
}

/** A message that comes before: a source of a copy, or a trigger of a task. */
interface Input {
  readonly place: Place;
  /** The longest from its end to what it causes, without the time of `task`. */
  readonly gapNs: number;
  readonly task?: string;
}

/** The messages of one bus down to some priority, which nothing lower can hold back. They share their busy periods. */
interface Band {
  readonly bus: number;
  readonly indexes: readonly number[];
  readonly inputs: readonly Input[];
}

/** Twice as long, which no clock's drift reaches. */
const MOST_PERIODS_TO_A_TICK = 2;

/** Where and how long ago an error can have struck that delays a message. */
export class Influences {
  private readonly places = new Map<string, Place>();
  private readonly bands: Map<number, Band>[];
  /** By bus and message, the worst key that it can wait behind, however slow errors make its node. */
  private readonly levels: number[][];
  private readonly spans = new WeakMap<readonly Solved[], Map<Band, number>>();
  private readonly reached = new Map<Band, Set<number>>();

  constructor(
    private readonly calm: readonly Solved[],
    private readonly tasks: readonly Task[],
  ) {
    calm.forEach(({ scenario }, bus) =>
      scenario.messages.forEach(({ name, index }) => this.places.set(name, { bus, index })),
    );
    this.bands = calm.map(() => new Map());
    this.levels = calm.map(({ set }) =>
      set.flows.map(({ node, level }) =>
        actsIdeal(node) && !set.hasShare ? level : Math.max(level, ...node.messages.flatMap(keysOf)),
      ),
    );
  }

  /** The buses whose errors can delay it, its own included. */
  busesOf(place: Place): Set<number> {
    const before = this.sourceOf(this.flowAt(place)).flatMap((input) => [...this.busesOf(input.place)]);
    return new Set([...this.busesReachedFrom(this.bandOf(place)), ...before]);
  }

  /**
   * How long before its end those errors can lie, with the busy periods of `solved`. Infinity if what delays it is also
   * delayed by it, round a circle of gateways or tasks, so that errors never cease to matter.
   */
  spanNs(place: Place, solved: readonly Solved[]): number {
    const band = this.bandOf(place);
    const [source] = this.sourceOf(this.flowAt(place));
    const viaSource = source ? busyNs(band, solved) + this.inputNs(source, solved) : 0;
    return Math.max(this.bandSpanNs(band, solved), viaSource);
  }

  private bandSpanNs(band: Band, solved: readonly Solved[]): number {
    const known = this.spans.get(solved) ?? new Map<Band, number>();
    this.spans.set(solved, known);
    if (!known.has(band)) {
      // What a circle finds when it comes back here.
      known.set(band, Infinity);
      const before = band.inputs.reduce((most, input) => Math.max(most, this.inputNs(input, solved)), 0);
      known.set(band, busyNs(band, solved) + before);
    }
    return known.get(band) as number;
  }

  private inputNs({ place, gapNs, task = '' }: Input, solved: readonly Solved[]): number {
    return gapNs + (solved[0].solution.tasks.get(task)?.responseNs ?? 0) + this.spanNs(place, solved);
  }

  private busesReachedFrom(start: Band): Set<number> {
    const known = this.reached.get(start);
    if (known) return known;
    const bands = new Set([start]);
    const visit = (place: Place) => {
      bands.add(this.bandOf(place));
      for (const source of this.sourceOf(this.flowAt(place))) visit(source.place);
    };
    for (const { inputs } of bands) for (const { place } of inputs) visit(place);
    const buses = new Set([...bands].map(({ bus }) => bus));
    this.reached.set(start, buses);
    return buses;
  }

  private flowAt({ bus, index }: Place): Flow {
    return this.calm[bus].set.flows[index];
  }

  private sourceOf({ feed, message }: Flow): Input[] {
    if (feed === undefined) return [];
    const waitNs = feed.sampled ? MOST_PERIODS_TO_A_TICK * (message.periodNs as number) : 0;
    return [{ place: this.places.get(feed.of) as Place, gapNs: feed.delayNs + waitNs }];
  }

  /** Its task waits for those above it, and so for their triggers too. */
  private triggersOf({ message: { task, sender, ownJitterNs } }: Flow): Input[] {
    const upToOwn = this.tasks.slice(0, this.tasks.findIndex(({ name }) => name === task) + 1);
    return upToOwn.flatMap(({ node, trigger }) =>
      node === sender && trigger ? { place: this.places.get(trigger) as Place, gapNs: ownJitterNs, task } : [],
    );
  }

  private bandOf({ bus, index }: Place): Band {
    const { flows } = this.calm[bus].set;
    const levels = this.levels[bus];
    const known = this.bands[bus].get(levels[index]);
    if (known) return known;
    let [level, before] = [levels[index], -Infinity];
    while (level > before) {
      before = level;
      for (const [i, { key }] of flows.entries()) if (key <= level) level = Math.max(level, levels[i]);
    }
    const members = flows.filter(({ key }) => key <= level);
    // A sampled copy comes by its timer, however late its source is.
    const inputs = members.flatMap((flow) =>
      flow.feed && !flow.feed.sampled ? this.sourceOf(flow) : this.triggersOf(flow),
    );
    const band = { bus, indexes: members.map(({ message }) => message.index), inputs };
    this.bands[bus].set(levels[index], band);
    return band;
  }
}

/** A member without a bound does not count: a message that waited for it would have none either. */
function busyNs({ bus, indexes }: Band, solved: readonly Solved[]): number {
  const { set, solution } = solved[bus];
  const longest = indexes.reduce((most, index) => {
    const response = solution.onBus[index];
    return response.time === undefined ? most : Math.max(most, response.busy?.length ?? response.time);
  }, 0);
  return longest / set.time.partsPerNs;
}
