import { bareName, bareNameAmong, nameOnBus } from '../../model/bus-names.js';
import type { NodeDocument, ScenarioDocument } from '../schema/schema.js';

/** A node or a message. */
export interface Known {
  readonly name: string;
  readonly alias?: string;
  /** None in a scenario with `bus`. */
  readonly buses: readonly string[];
  readonly sender?: string;
}

/** A key that takes one name or a list. */
export const listOf = (names: NodeDocument['bus']): string[] => [names ?? []].flat().map(String);

/** Finds the nodes or the messages of a document by any of their names. */
export class Names {
  private readonly byName: ReadonlyMap<string, Known>;
  private readonly bySecondName = new Map<string, Known[]>();

  constructor(
    things: readonly Known[],
    private readonly buses: readonly string[],
  ) {
    this.byName = new Map(things.map((thing) => [thing.name, thing]));
    for (const thing of things) {
      const { name, alias = name, buses: own } = thing;
      const bare = own.reduce(bareName, name);
      const onBuses = own.flatMap((bus) => [nameOnBus(bare, bus), nameOnBus(alias, bus)]);
      for (const second of new Set([alias, bare, ...onBuses]))
        if (!this.bySecondName.get(second)?.push(thing)) this.bySecondName.set(second, [thing]);
    }
  }

  /** All that `given` may stand for. A name wins over a second name. */
  meanings(given: string): readonly Known[] {
    const named = this.byName.get(given);
    return named ? [named] : (this.bySecondName.get(given) ?? []);
  }

  /** The name of a copy, where `given` has the alias of its original before the bus. Otherwise `given`. */
  ofCopy(given: string): string {
    const stem = bareNameAmong(given, this.buses);
    const stems = new Set(this.meanings(stem).map(({ name, buses }) => buses.reduce(bareName, name)));
    return stem !== given && stems.size === 1 ? [...stems][0] + given.slice(stem.length) : given;
  }
}

export function namesIn(document: ScenarioDocument): { nodes: Names; messages: Names } {
  const buses = Object.keys(document.buses ?? {});
  const text = (alias: string | number | undefined) => (alias === undefined ? undefined : String(alias));
  const entries = Object.entries(document.nodes ?? {});
  const nodes = entries.map(([name, node]) => ({ name, alias: text(node?.alias), buses: listOf(node?.bus) }));
  const messages = entries.flatMap(([sender, node]) =>
    (node?.messages ?? []).map(({ name, alias, bus }) => {
      return { name: String(name), alias: text(alias), buses: listOf(bus ?? node?.bus), sender };
    }),
  );
  return { nodes: new Names(nodes, buses), messages: new Names(messages, buses) };
}

export type Clue = (thing: Known) => boolean;

export const onAnyOf =
  (buses: readonly string[]): Clue =>
  (thing) =>
    thing.buses.some((bus) => buses.includes(bus));

/** The one of several meanings that the clues leave, each taken in turn unless it would leave none. */
export function soleMeaning(
  given: string,
  meanings: readonly Known[],
  clues: readonly Clue[],
  refuse: (problem: string, remedy: string) => never,
): Known | undefined {
  const left = clues.reduce((some, clue) => (some.some(clue) ? some.filter(clue) : some), meanings);
  if (left.length <= 1) return left[0];
  return refuse(`"${given}" is ambiguous`, `Write one of these: ${left.map(({ name }) => name).join(', ')}.`);
}
