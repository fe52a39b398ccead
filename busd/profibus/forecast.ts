import { Hint } from '../../core/profibus/hint.js';
import type { RingParameters } from '../../core/profibus/parameters.js';
import { copyLine, firstDifference, levelAt, type Line, recessiveLine } from '../../core/wire/line.js';
import type { Bidder, Forecast, Window } from '../lockstep/forecast.js';
import type { BusEvent } from '../observe/events.js';
import { type ModelContext, ModelStation } from './model-station.js';
import { playRing } from './play-ring.js';

interface Stretch {
  readonly start: number;
  readonly count: number;
  readonly levels: Line;
}

const NOTHING: Stretch = { start: 0, count: 0, levels: recessiveLine(0) };

/**
 * Guesses by running a model of each station on the requests that the stations hint. While guesses hold, the models
 * just go on. After one that did not, they start again from the states that the stations hint, so that no error lasts.
 */
export class ProfibusForecast implements Forecast {
  private readonly context: ModelContext;
  /** By node. They have driven the last slot of `guessed`, and not yet sampled it. */
  private models = new Map<number, ModelStation>();
  private guessed = NOTHING;
  private committed = NOTHING;
  private events: readonly BusEvent[] = [];

  constructor(ring: RingParameters, seed: number) {
    this.context = { ring, seed, slot: 0 };
  }

  /** The copy has no models yet, and makes them from the stations' hints. */
  clone(): Forecast {
    return new ProfibusForecast(this.context.ring, this.context.seed);
  }

  observe(levels: Line, start: number, count: number, events: readonly BusEvent[]): void {
    this.committed = { start, count, levels: copyLine(levels, count) };
    this.events = events;
  }

  guess(window: Window, members: readonly Bidder[]): number {
    const { start, count, levels } = window;
    this.models = this.modelsOf(members);
    this.context.slot = start;
    this.sampleLastSlot();
    const stations = Array.from(this.models.values(), ({ fdl }) => fdl);
    const telegrams = playRing(stations, this.context, window);
    this.guessed = { start, count, levels: copyLine(levels, count) };
    return telegrams;
  }

  /** Whether the models have read just what was committed. The last slot does not matter, as they have yet to read it. */
  private get inStep(): boolean {
    const { start, count, levels } = this.committed;
    const { guessed } = this;
    if (count === 0 || guessed.start !== start || guessed.count !== count) return false;
    return firstDifference(levels, guessed.levels, count - 1) === count - 1;
  }

  private modelsOf(members: readonly Bidder[]): Map<number, ModelStation> {
    const { inStep } = this;
    const models = new Map<number, ModelStation>();
    let started: Map<number, Map<number, Uint8Array>> | undefined;
    for (const { index, spec, up, offers } of members) {
      if (!up || spec.role === undefined) continue;
      // A node that has hinted nothing is about to start afresh.
      const running = offers.some(({ key }) => key === Hint.State);
      let model = running && inStep ? this.models.get(index) : undefined;
      if (model === undefined) {
        model = new ModelStation(this.context, spec.name, spec.role);
        if (running)
          model.catchUp(offers, this.committed, (started ??= telegramsIn(this.events)).get(index) ?? new Map());
      }
      model.expect(offers);
      models.set(index, model);
    }
    return models;
  }

  /** A flip that only some nodes see is not in the levels. */
  private sampleLastSlot(): void {
    const { count, levels } = this.committed;
    if (count === 0) return;
    const flipped = new Set<number>();
    for (const event of this.events) if (event.type === 'flip') event.seenBy?.forEach((node) => flipped.add(node));
    for (const [node, { fdl }] of this.models) fdl.sample(levelAt(levels, count - 1) ^ Number(flipped.has(node)));
  }
}

/** The telegrams that were started, by node and slot. */
function telegramsIn(events: readonly BusEvent[]): Map<number, Map<number, Uint8Array>> {
  const byNode = new Map<number, Map<number, Uint8Array>>();
  for (const event of events) {
    if (event.type !== 'telegram') continue;
    const bySlot = byNode.get(event.node) ?? new Map<number, Uint8Array>();
    byNode.set(event.node, bySlot.set(event.sof, event.bytes));
  }
  return byNode;
}
